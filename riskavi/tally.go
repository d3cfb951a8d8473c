package riskavi

import (
	"fmt"
	"maps"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// Tally adds an amount to one of Model.Tallies in this period, such as 1 to "failures". A solve ignores it.
func (t *Turn) Tally(name string, amount float64) {
	if t.call.Tallies != nil {
		t.count(name, amount)
	}
}

func (t *Turn) count(name string, amount float64) {
	k := slices.Index(t.tallies, name)
	switch {
	case k < 0:
		panic(fmt.Sprintf("Turn.Tally was given %q, and Model.Tallies has %q", name, t.tallies))
	case !vec.Finite(amount):
		panic(fmt.Sprintf("Turn.Tally was given %v for %q", amount, name))
	}
	t.call.Tallies[k] += amount
}

// Priced returns the model in which each unit of a tally adds a price to the cost of its period. Solving that trades
// cost against the tally, as a Lagrange multiplier does. It has no CostRange or Regularity.
func (m Model) Priced(tally string, price float64) (Model, error) {
	if err := m.Check(); err != nil {
		return Model{}, err
	}
	k, count := slices.Index(m.Tallies, tally), len(m.Tallies)
	switch {
	case k < 0:
		return Model{}, fmt.Errorf("riskavi: there is no tally %q among Model.Tallies %q", tally, m.Tallies)
	case !vec.Finite(price):
		return Model{}, fmt.Errorf("riskavi: the price of %q must be finite, got %v", tally, price)
	}

	priced := m
	priced.CostRange, priced.Regularity, priced.Revisions = [2]float64{}, nil, nil
	priced.Parameters = map[string]float64{}
	maps.Copy(priced.Parameters, m.Parameters)
	priced.Parameters["price of "+tally] += price

	priced.Move = func(t *Turn) float64 {
		if t.call.Tallies == nil {
			t.call.Tallies, t.ownsTallies = make([]float64, count), true
		}
		if t.ownsTallies { // a simulation clears them itself
			clear(t.call.Tallies)
		}
		cost := m.Move(t)
		return cost + float64(price*t.call.Tallies[k])
	}
	return priced, nil
}
