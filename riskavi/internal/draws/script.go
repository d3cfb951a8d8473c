package draws

// A Script dictates a model's random numbers, in place of any Scheme. It sees the parameters of each request,
// so it can force an outcome however rare.
type Script interface {
	// Uniform returns the rank of a draw, strictly between 0 and 1.
	Uniform() float64
	// Bits returns the output of a generator.
	Bits() uint64
	// Choose returns the index of a positive weight. The weights sum to total. A Chance has those of false and true.
	Choose(weights []float64, total float64) int
	// Pick returns one of so many equally likely outcomes, counted from 0.
	Pick(outcomes int) int
	// Count is told the mean and variance of a count, which is then drawn at the next rank.
	Count(mean, variance float64)
	// Gamma returns a positive number to stand for a gamma draw.
	Gamma(shape float64) float64
}

// Scripted returns a Source that follows a script. It is ready for use, with no call of Begin or Start.
func Scripted(script Script) *Source {
	s := &Source{script: script}
	s.prepare()
	s.independent.empty()
	return s
}

// scriptedChoice hands the script a copy of the weights, which keeps the caller's off the heap.
func (s *Source) scriptedChoice(weights []float64, total float64) int {
	s.cache.weights = append(s.cache.weights[:0], weights...)
	return s.script.Choose(s.cache.weights, total)
}
