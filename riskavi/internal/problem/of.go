package problem

// Of returns the problem of a riskavi.Model that has passed its Check. Package riskavi sets it, so that
// the solvers built on that package need no exported name to get at it.
var Of func(model any) *Problem

// PolicyOf returns a riskavi.Controller as a policy of the problem. Package riskavi sets it too.
var PolicyOf func(p *Problem, controller any) Policy
