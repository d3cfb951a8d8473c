// Package riskavi solves sequential decision problems under nested risk, from a
// simulator alone.
//
// For a [Model] with discount g and a risk measure rho, the optimal value J
// solves
//
//	J(s) = min over decisions a of rho(cost(s, a) + g * J(next state)).
//
// With zero [Options], [Solve] finds J on an adaptive grid, or by an actor and a
// critic where no grid will do. It designs its draws to hold the rare outcomes,
// and gives an [Estimate] of its own error.
//
// With a Family, it runs the value iteration of Yu, Haskell and Xu: at a sample
// of states it estimates the right-hand side from simulated transitions, fits a
// function to the estimates, and repeats. For a monotone measure the right-hand
// side is a contraction, so an error of e in each iteration adds up to at most
// e / (1 - g). Package bounds proves a bound on that error.
//
// [Evaluate] gives the nested risk of any [Policy], and [Simulate] the
// distribution of its total cost. One seed gives the same bits on any number of
// cores.
package riskavi
