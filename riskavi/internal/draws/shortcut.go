package draws

// A shortcut passes between leaves that differ in their row alone, as most leaves of a continuous model do. The walk
// then stays at the end of its path, and moves only the row. The step still begins again, so it is told the
// outcomes of the forks on the way, and its first Chance and its first draw come from the buffers that are inlined
// into it. That halves the time of a cheap step.
type shortcut struct {
	// forks counts those of the path up to and with the one among the rows.
	forks int
	// last is the row at which the shortcut must end, or -1 if the run in hand can begin none.
	last int
	// The run in hand is owed the outcomes of the first forks, and has had some of them.
	owed, answered int
	// lead is the probability of the Chance that is the first fork, or never, and hit is its outcome.
	lead float64
	hit  bool
	// If the first sampled call came from a stream, opening is its law, and column has its draws.
	opening law
	column  []float64
	weights []float64 // of the rows
}

// end prepares for a run that follows its whole path.
func (s *shortcut) end() { s.last, s.owed, s.answered, s.column = -1, 0, 0, nil }

func (s *shortcut) owes() bool { return s.answered < s.owed }

// allowShortcut lets a shortcut follow the run in hand, which has just taken its row.
func (w *walk) allowShortcut() {
	s := &w.shortcut
	s.forks, s.last, s.weights = w.depth, w.rows.size-1, w.rows.weights
	s.hit = w.forks[0].at > 0
	if most := w.design.MostDraws; most > 0 {
		s.last = min(s.last, w.row+most-w.shape.Draws)
	}
}

// streamed is next for a call that has found its stream empty.
func (w *walk) streamed(kind law) float64 {
	if w.row >= 0 {
		return w.next(kind)
	}
	draw := w.next(kind)
	if columns := w.rows.columns[kind]; len(columns) > 0 {
		w.shortcut.opening, w.shortcut.column = kind, columns[0]
	}
	return draw
}

// Advance begins the next draw of a sample with a Design, and reports whether there is one.
func (s *Source) Advance() bool {
	w, shortcut := s.walk, &s.walk.shortcut
	if w.row >= shortcut.last || shortcut.forks != len(w.forks) {
		if shortcut.last >= 0 {
			w.forks[shortcut.forks-1].at = w.row
			s.independent.empty() // a step that panicked may have left its buffers full
		}
		return w.advance()
	}
	row, calls, answered := w.row+1, 0, 0
	if shortcut.lead > 0 {
		s.independent.due, s.independent.hit, answered = shortcut.lead, shortcut.hit, 1
	}
	w.shape.Draws++
	w.shape.Requests += w.call + w.depth
	w.shape.Calls, w.shape.Chances = max(w.shape.Calls, w.call), max(w.shape.Chances, w.chances)
	w.path += pathFactor // as if it had been marked with this row
	w.row, w.rowWeight = row, shortcut.weights[row]
	shortcut.owed, shortcut.answered = shortcut.forks-1, answered
	if shortcut.column != nil {
		first := &s.independent.streams[shortcut.opening]
		first.values[0], first.left, calls = shortcut.column[row], 1, 1
	}
	w.call, w.records, w.chances, w.steered = calls, 0, answered, 0
	return true
}
