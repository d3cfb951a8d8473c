package records

import (
	"math"

	"github.com/riskavi/go-riskavi/datasets/records/internal/logistic"
)

// A hazard is the chance that a unit in some state fails within the period.
type hazard func(state []float64) float64

// A hazardForm is the way in which a hazard depends on the state: a curve, limits, or a law of lives.
type hazardForm interface {
	// fit returns the hazard of this form for the trials as they are weighted.
	fit(trials []trial, w *weights) hazard
	// describe puts the form in words, given the names of the state columns.
	describe(names []string) string
}

func chooseForm(l *Log, directions []float64, action string, trials []trial) hazardForm {
	c := chooseCurve(l, directions, trials)
	ls := chooseLimits(l, directions, trials, l.survivals(action))
	if ls != nil && ls.evidence > c.evidence {
		return ls
	}
	return c
}

// hazards estimate the hazard under each of a log's actions.
type hazards struct {
	trials [][]trial
	forms  []hazardForm // nil for an action under which no unit failed
	// donor is the action with the most failures, or -1 if there are none. An action without
	// failures borrows its hazard.
	donor int
	loans []loan
}

// A loan is what an action without failures takes of another's hazard.
type loan struct {
	share float64
	// restored is the hazard of the states that the action leads to, if those are much
	// safer than the states in which it was taken; or else NaN.
	restored float64
}

// newHazards chooses a form for each action that is not among those known.
func newHazards(l *Log, directions []float64, known map[string]hazardForm) *hazards {
	h := &hazards{donor: -1, forms: make([]hazardForm, len(l.actions)), loans: make([]loan, len(l.actions))}
	most := 0
	for a, action := range l.actions {
		trials := filter(l.trials, func(t trial) bool { return t.action == action })
		h.trials = append(h.trials, trials)
		lost := failures(trials)
		h.forms[a] = known[action]
		if lost > 0 && h.forms[a] == nil {
			h.forms[a] = chooseForm(l, directions, action, trials)
		}
		if lost > most {
			h.donor, most = a, lost
		}
	}
	for a, action := range l.actions {
		if h.forms[a] == nil && h.donor >= 0 {
			donor := h.forms[h.donor].fit(h.trials[h.donor], nil)
			h.loans[a] = borrow(donor, l.survivals(action), len(h.trials[a]))
		}
	}
	return h
}

// borrow takes an action to be either safe or as risky as the donor, at even odds before
// its trials were seen. So a few trials without a failure do not make it look safe.
func borrow(donor hazard, moves []move, trials int) loan {
	moves = thin(moves, 1000)
	before := momentsOf(moves, func(m move) float64 { return donor(m.from.state) })
	after := momentsOf(moves, func(m move) float64 { return donor(m.to.state) })
	l, chance := loan{restored: math.NaN()}, before.mean
	if after.mean < 0.7*before.mean {
		l.restored, chance = after.mean, after.mean
	}
	l.share = logistic.Expit(-chance * float64(trials))
	return l
}

// fit returns the hazard under each action, for the trials as they are weighted.
func (h *hazards) fit(w *weights) []hazard {
	out := make([]hazard, len(h.forms))
	for a, c := range h.forms {
		if c != nil {
			out[a] = c.fit(h.trials[a], w)
		}
	}
	for a, l := range h.loans {
		switch {
		case out[a] != nil:
		case l.share < 1e-6:
			out[a] = func([]float64) float64 { return 0 }
		case !math.IsNaN(l.restored):
			out[a] = func([]float64) float64 { return l.share * l.restored }
		default:
			out[a] = func(state []float64) float64 { return l.share * out[h.donor](state) }
		}
	}
	return out
}

// beat reports whether these hazards should take the place of stepped ones, which have the
// given numbers of steps. Steps need many failures, and must then predict about as well.
func (h *hazards) beat(stepped []hazard, steps []int) bool {
	for a, smooth := range h.fit(nil) {
		if h.forms[a] == nil {
			continue
		}
		if failures(h.trials[a]) < fewFailures {
			return true
		}
		gain, trials := 0.0, thin(h.trials[a], 4*largestSample)
		for _, t := range trials {
			gain += logLikelihood(smooth(t.state), t.lost) - logLikelihood(stepped[a](t.state), t.lost)
		}
		// Each step was placed where it suited these very trials.
		const chanceGain, gainOfStep = 6, 4
		if gain > chanceGain-gainOfStep*float64(steps[a]-1) {
			return true
		}
	}
	return false
}

func logLikelihood(chance float64, lost bool) float64 {
	if lost {
		return math.Log(max(chance, 1e-300))
	}
	return math.Log(max(1-chance, 1e-300))
}
