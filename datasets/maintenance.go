package datasets

import (
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/datasets/internal/switching"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/approx"
)

const (
	maxWear     = 30
	runningCost = 4
)

var maintenanceParameters = map[string]parameter{
	"q": {0.2, 0, 1, false}, "c1": {30, 0, 1e12, false}, "c2": {120, 0, 1e12, false},
	"beta": {0.5, 1e-3, 1e3, false}, "gamma": {0.6, 1e-6, 0.9999, false},
}

// Maintenance is the paper's problem. A machine has wear from 0 to 30. Keeping
// it costs 4 times the wear, which then grows by an exponential draw of rate
// "beta" (0.5); or with probability "q" (0.2) the machine breaks, and costs "c2"
// (120) in every later period. A repair costs "c1" (30), and leaves one draw of
// wear. Wear past 30 is drawn again as after a repair. The discount is "gamma"
// (0.6). A broken machine has wear -1.
func Maintenance(set Set) (riskavi.Model, error) {
	p, err := settle("maintenance", maintenanceParameters, set)
	if err != nil {
		return riskavi.Model{}, err
	}
	m, q, repairCost, meanWear := machine("maintenance", p, 1), p["q"], p["c1"], 1/p["beta"]
	m.StateNames = []string{"wear"}
	// Two nearby wears can be given the same next wear, except when the lower one's
	// draw falls short of the gap between them.
	m.Regularity = &riskavi.Regularity{Cost: runningCost, Jump: (1 - q) * p["beta"] / -math.Expm1(-p["beta"]*maxWear)}
	m.Step = func(state []float64, action int, noise *riskavi.Noise, next []float64) float64 {
		switch {
		case action == Repair:
			next[0] = wrap(noise.Exp() * meanWear)
			return repairCost
		case noise.Chance(q):
			next[0] = ended
		default:
			next[0] = wrap(state[0] + noise.Exp()*meanWear)
		}
		return runningCost * state[0]
	}
	return m, nil
}

// wrap draws wear past the limit again. An exponential has no memory, so the
// excess over the limit is itself a fresh draw.
func wrap(wear float64) float64 {
	for wear > maxWear {
		wear -= maxWear
	}
	return wear
}

func machine(name string, p Set, parts int) riskavi.Model {
	return riskavi.Model{
		Name: name, Version: "1", Parameters: p,
		Low: make([]float64, parts), High: slices.Repeat([]float64{maxWear}, parts), Start: make([]float64, parts),
		Actions: []string{"keep", "repair"}, Discount: p["gamma"],
		Absorbing: endsWith(p["c2"] / (1 - p["gamma"])),
		CostRange: [2]float64{0, max(runningCost*maxWear, p["c1"], p["c2"])},
	}
}

// PaperSetUp is [Maintenance] as the paper solves it, with the paper's options.
// A broken machine is the ordinary state 30, and one quartic is fitted through
// it. That smooths away the jump in value, so the answer is not the optimum.
func PaperSetUp(set Set) (riskavi.Model, riskavi.Options, error) {
	m, err := Maintenance(set)
	if err != nil {
		return m, riskavi.Options{}, err
	}
	q, repairCost, brokenCost, meanWear := m.Parameters["q"], m.Parameters["c1"], m.Parameters["c2"], 1/m.Parameters["beta"]
	m.Name, m.Step, m.Absorbing, m.Regularity = "maintenance as printed", nil, nil, nil
	m.StepMany = func(state []float64, action int, batch *riskavi.Batch) float64 {
		next := batch.Next(0)
		switch {
		case state[0] == maxWear:
			return brokenCost
		case action == Repair:
			// Storing first keeps the rare wrap out of the loop's way.
			for j, draw := range batch.Exp()[:len(next)] {
				worn := draw * meanWear
				next[j] = worn
				if worn > maxWear {
					next[j] = wrap(worn)
				}
			}
			return repairCost
		}
		wear, draws, breaks := state[0], batch.Exp()[:len(next)], batch.Chance(q)[:len(next)]
		for j := range next {
			worn := wear + draws[j]*meanWear
			next[j] = worn
			if breaks[j] {
				next[j] = maxWear
			} else if worn > maxWear {
				next[j] = wrap(worn)
			}
		}
		return runningCost * wear
	}
	return m, riskavi.Options{
		Family: approx.Polynomial{Degree: 4}, Sampler: riskavi.Mix([]float64{0.95, 0.05}, riskavi.Uniform(), riskavi.Point(maxWear)),
		States: 100, Draws: 100, Iterations: 30, Independent: true, HeldOut: -1,
	}, nil
}

// Components is [Maintenance] for a machine of "d" parts (5), each of which wears
// by a gamma draw of shape 1/d. Only the total wear matters, and it moves as in
// Maintenance, so the answer is the same for every d.
func Components(set Set) (riskavi.Model, error) {
	known := maps.Clone(maintenanceParameters)
	known["d"] = parameter{5, 1, 100, true}
	p, err := settle("components", known, set)
	if err != nil {
		return riskavi.Model{}, err
	}
	m, q, repairCost, meanWear, shape := machine("components", p, int(p["d"])), p["q"], p["c1"], 1/p["beta"], 1/p["d"]
	// A box that holds every sum of parts has corners whose total is far above 30.
	m.CostRange[1] = max(m.CostRange[1], runningCost*maxWear*p["d"])
	m.Step = func(state []float64, action int, noise *riskavi.Noise, next []float64) float64 {
		total, added := 0.0, 0.0
		for i := 0; i < len(state) && action == Keep; i++ {
			total += state[i]
		}
		if action == Keep && noise.Chance(q) {
			next[0] = ended
			return runningCost * total
		}
		for i := range next {
			next[i] = noise.Gamma(shape) * meanWear
			added += next[i]
		}
		for i := range next {
			if total+added > maxWear { // the shares of a gamma sum are independent of its size
				next[i] = min(maxWear, next[i]/max(added, 1e-300)*wrap(total+added))
			} else if action == Keep {
				next[i] += state[i]
			}
		}
		if action == Repair {
			return repairCost
		}
		return runningCost * total
	}
	return m, nil
}

// KeepUpTo is the policy that keeps a machine while its total wear is below a
// boundary, and repairs it from there on.
func KeepUpTo(boundary float64) riskavi.Policy {
	return riskavi.Rule(func(state []float64) int {
		total := 0.0
		for _, wear := range state {
			total += wear
		}
		if total < boundary {
			return Keep
		}
		return Repair
	})
}

// Boundary returns the wear at which a policy for [Maintenance] first repairs: 0
// if it never keeps, and 30 if it never repairs. It looks in steps of 0.1 and
// then halves the step.
func Boundary(policy riskavi.Policy) (float64, error) {
	if policy == nil {
		return 0, errors.New("datasets: the policy is nil")
	}
	changes, err := switching.Points(func(wear float64) (int, error) { return policy(0, []float64{wear}) }, maxWear, 0.1, 1)
	if err != nil {
		return 0, err
	}
	return append(changes, maxWear)[0], nil
}
