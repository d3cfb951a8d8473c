// Package risk computes risk measures of finite distributions of costs.
//
// A [Measure] turns costs, with equal or given weights, into one number in
// the units of the costs. Larger is worse. Each value is exact for the
// distribution given: a tail may end part-way through an outcome, ties count
// in full, and an outcome of weight zero does not count at all.
//
// A level alpha runs from 0, the mean, towards 1, the worst case. Libraries
// that take the mass of the tail want 1 - alpha.
//
// Constructors return no error, so that they can stand in an argument list. A
// bad parameter is reported by [Measure.Err] and by whatever uses the measure.
package risk
