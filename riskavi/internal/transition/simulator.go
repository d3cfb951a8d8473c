package transition

import (
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Request asks for the transitions from a state. Equal requests give equal transitions.
type Request struct {
	State  []float64
	Period int
	Scheme draws.Scheme
	Key    uint64
}

// A Summary describes the transitions from one state and decision.
type Summary struct {
	// Weighted says that the weights may differ.
	Weighted bool
	// Timed says that the model asked for the period, so that another period would have other transitions.
	Timed bool
	// Shape is set for a Design. When transitions are played back, it has only their Draws.
	Shape draws.Shape
	// Stray is the probability of the remote draws in which the model broke its own
	// declarations, and Fault is the first such breach.
	Stray float64
	Fault error
}

// A Simulator runs a model. It is not safe for concurrent use.
type Simulator struct {
	Problem *problem.Problem
	// Costs and Ends span the finite costs, and the finite values of endings, that it has drawn.
	Costs, Ends problem.Interval

	// unbounded lists the coordinates that lack a limit.
	unbounded []int

	box      []problem.Interval // the finite values of each coordinate
	source   draws.Source
	call     problem.Call
	step     func() float64
	builder  builder
	batch    *batchRoom // nil unless the model has StepMany
	playback Block
	scratch  problem.Range
	random   problem.Decision // the last that explore made
	summary  Summary
	// ones are the weights of independent draws, which no block then has to write.
	ones [draws.BlockSize]float64
}

// NewSimulator returns a Simulator of the problem.
func NewSimulator(p *problem.Problem) *Simulator {
	d := p.Dimensions()
	s := &Simulator{Problem: p, Costs: problem.Nothing, Ends: problem.Nothing}
	// The padding keeps what each goroutine writes off the others' cache lines.
	private := make([]float64, 32+2*d)[16:]
	s.call.State, s.call.Next = private[:d:d], private[d:][:d:d]
	s.builder.next = NewPoints(d)
	for i := range d {
		if !p.Coordinates[i].Bounded() {
			s.unbounded = append(s.unbounded, i)
		}
		everything := problem.Everything
		s.box = append(s.box, problem.Interval{Low: everything.Clip(p.Low[i]), High: everything.Clip(p.High[i])})
	}
	vec.Fill(s.ones[:], 1)
	if p.StepMany != nil {
		s.batch = &batchRoom{next: NewPoints(d)}
	}
	s.step = p.Stepper(&s.source, &s.call)
	return s
}

// Release frees the draws that the simulator has kept.
func (s *Simulator) Release() { s.source.Release() }

// Each passes the transitions from a state and decision to use, a block at a time. A
// block is valid only during that call.
func (s *Simulator) Each(r *Request, d problem.Decision, use func(*Block) error) (summary Summary, err error) {
	defer s.blame(r.State, &d, &err)
	pass := func(b *Block) error {
		if err := s.check(b, r.State); err != nil {
			return err
		}
		return use(b)
	}
	copy(s.call.State, r.State)
	s.call.Decision, s.call.Period, s.call.ReadPeriod = d, r.Period, false
	s.summary = Summary{}
	s.source.Begin(r.Scheme, r.Key)
	if r.Scheme.Design != nil {
		err = s.walk(pass)
	} else {
		err = s.count(r.Scheme.Count, r.Scheme.Paired, pass)
	}
	if err != nil {
		return Summary{}, err
	}
	s.summary.Weighted, s.summary.Timed = s.source.Weighted(), s.call.ReadPeriod
	return s.summary, nil
}

// blame is deferred. It turns a panic into an error, and makes an error name its state and decision.
func (s *Simulator) blame(state []float64, d *problem.Decision, err *error) {
	if panicked := recover(); panicked != nil || *err != nil {
		blamed := *d
		*err = s.Problem.Blame(panicked, *err, state, &blamed)
	}
}

// run simulates the draw in hand. The next state is left in the call. One that is infinite forbids the decision.
func (s *Simulator) run() (cost, end float64, ended bool) {
	call := &s.call
	next := call.Next[:len(call.State)]
	for i, x := range call.State { //nolint:staticcheck // for so few numbers, a call of copy is slower
		next[i] = x
	}
	call.Ended = false
	cost = s.step()
	if problem.Forbidden(cost) { // nothing follows, so the next state need not be one
		return cost, cost, true
	}
	if call.Ended {
		return cost, call.End, true
	}
	if end, ended = s.Problem.Absorbs(next); ended {
		return cost, end, true
	}
	for _, i := range s.unbounded {
		if math.IsInf(next[i], 0) { // as the logarithm of no wealth is
			return cost, math.Inf(1), true
		}
	}
	return cost, 0, false
}

// count makes a given number of draws, or fewer if the step is not random.
func (s *Simulator) count(total int, paired bool, use func(*Block) error) error {
	// The first few draws show whether the step is random at all, and its first Chance.
	size := 4
	if s.batch != nil || paired {
		size = draws.BlockSize
	}
	for from := 0; from < total; from, size = from+size, draws.BlockSize {
		block := s.fill(from, min(size, total-from))
		if err := use(block); err != nil {
			return err
		}
		if from == 0 && !s.source.Used() && alike(block, len(s.call.State)) {
			break
		}
	}
	return nil
}

// fill makes a block of count draws, from the given one on.
func (s *Simulator) fill(from, count int) *Block {
	s.builder.reset(count)
	if s.batch != nil {
		s.fillAtOnce(from, count)
	} else {
		s.fillByMoves(from, count)
	}
	block := s.builder.finish()
	if s.source.Independent() {
		block.Weights = s.ones[:count]
	}
	return block
}

func (s *Simulator) fillByMoves(from, count int) {
	b := &s.builder
	plan := s.source.Plan(from, count)
	for draw := from; draw < from+count; draw++ {
		s.source.Start(draw, plan)
		cost, end, ended := s.run()
		if ended {
			b.addEnded(cost, s.source.Weight(), end)
		} else {
			b.addLiving(cost, s.source.Weight(), s.call.Next)
		}
	}
}

func alike(b *Block, dimensions int) bool {
	same := func(x []float64) bool {
		low, high, _ := vec.Range(x)
		return len(x) == 0 || low == high
	}
	for i := range dimensions {
		if !same(b.Next.Coordinate(i)) {
			return false
		}
	}
	return (b.Next.Count == 0 || len(b.Ends) == 0) && same(b.Costs) && same(b.Ends)
}
