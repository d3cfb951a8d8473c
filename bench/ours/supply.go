package main

import (
	"fmt"

	"github.com/riskavi/go-riskavi/riskavi"
)

// dualSourcing meets a demand that is uniform on 0 to 4 from two suppliers. A regular order takes seven periods,
// and an express order comes at once but costs more. Unmet demand waits, as negative stock.
func dualSourcing() riskavi.Model {
	const (
		lead                      = 7
		premium, holding, backlog = 10, 5, 495 // a unit
		least, most               = -10, 20    // stock
	)
	state := []riskavi.Variable{riskavi.Whole("stock", least, most)}
	for due := 1; due < lead; due++ {
		state = append(state, riskavi.Whole(fmt.Sprint("due", due), 0, 4))
	}
	return riskavi.Model{
		State:    state,
		Controls: []riskavi.Variable{riskavi.Whole("regular", 0, 4), riskavi.Whole("express", 0, 8)},
		Start:    make([]float64, lead),
		Discount: 1,
		Average:  true,
		Move: func(t *riskavi.Turn) float64 {
			regular, express := t.Control[0], t.Control[1]
			net := t.State[0] + express - float64(t.Pick(5))

			copy(t.Next, t.State[1:])
			t.Next[lead-1] = regular
			t.Next[0] = min(max(t.Next[0]+net, least), most)
			return premium*express + holding*max(net, 0) + backlog*max(-net, 0)
		},
	}
}

// serialWarehouses is a Clark-Scarf chain: a supplier feeds a plant, the plant a depot, and the depot a shop, at
// which unmet demand waits. The supplier takes two periods, and each other shipment takes one.
func serialWarehouses() riskavi.Model {
	const (
		shop, depot, plant, due  = 0, 1, 2, 3 // coordinates; the first three also number the shipments to them
		atShop, atDepot, atPlant = 7, 4, 2    // the cost of holding a unit
		backlog                  = 37.12
		room, truck              = 40, 20 // the largest stock and shipment
	)
	return riskavi.Model{
		State: []riskavi.Variable{
			riskavi.Real("shop", -room, room), riskavi.Real("depot", 0, room),
			riskavi.Real("plant", 0, room), riskavi.Real("due", 0, room),
		},
		Controls: []riskavi.Variable{
			riskavi.Real("to shop", 0, truck), riskavi.Real("to depot", 0, truck), riskavi.Real("to plant", 0, truck),
		},
		Start:    []float64{5, 5, 5, 5},
		Discount: 1,
		Average:  true,
		Limits: func(stock []float64, _ int, _, high []float64) {
			high[shop], high[depot] = min(stock[depot], truck), min(stock[plant], truck)
		},
		Move: func(t *riskavi.Turn) float64 {
			stock, sent := t.Next, t.Control
			stock[shop] += sent[shop] - max(5+t.Normal(), 0)
			stock[depot] = stock[depot] - sent[shop] + sent[depot]
			stock[plant] = stock[plant] - sent[depot] + stock[due]
			stock[due] = sent[plant]

			cost := max(atShop*stock[shop], -backlog*stock[shop]) + atDepot*stock[depot] + atPlant*stock[plant]
			for i := range stock {
				stock[i] = min(max(stock[i], -room), room)
			}
			return cost
		},
	}
}
