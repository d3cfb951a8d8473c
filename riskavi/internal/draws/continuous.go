package draws

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// A law is a continuous distribution whose draws are kept in columns.
type law int

const (
	uniformLaw law = iota
	expLaw
	normalLaw
	laws
)

func (l law) quantile(u float64) float64 {
	switch l {
	case expLaw:
		return -math.Log1p(-u)
	case normalLaw:
		return mathext.NormalQuantile(u)
	}
	return u
}

// ofNormal returns the draw that has the same rank as a standard normal z. Unlike
// quantile, it keeps its digits in the upper tail.
func (l law) ofNormal(z float64) float64 {
	switch {
	case l == normalLaw:
		return z
	case l == expLaw && z > 0:
		return -math.Log(below(-z))
	}
	return l.quantile(below(z))
}

// below is the standard normal distribution function.
func below(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

// Uniform returns a uniform draw strictly between 0 and 1.
func (s *Source) Uniform() float64 {
	return s.independent.streams[uniformLaw].take(s, (*Source).moreUniforms)
}

// Exp returns an exponential draw with mean 1.
func (s *Source) Exp() float64 { return s.independent.streams[expLaw].take(s, (*Source).moreExps) }

// Normal returns a standard normal draw.
func (s *Source) Normal() float64 {
	return s.independent.streams[normalLaw].take(s, (*Source).moreNormals)
}

func (s *Source) moreUniforms() float64 {
	s.used = true
	switch {
	case s.walk != nil:
		return s.walk.next(uniformLaw)
	case s.strata != nil:
		return s.stratum(uniformLaw)
	case s.script != nil:
		return s.script.Uniform()
	}
	uniforms := &s.independent.streams[uniformLaw]
	s.independent.generator.Uniform(uniforms.values[:])
	return uniforms.restart()
}

func (s *Source) moreExps() float64 {
	s.used = true
	switch {
	case s.walk != nil:
		return s.walk.next(expLaw)
	case s.strata != nil:
		return s.stratum(expLaw)
	case s.script != nil:
		return expLaw.quantile(s.scriptedRank(expLaw))
	}
	exps := &s.independent.streams[expLaw]
	s.independent.generator.Exp(exps.values[:])
	return exps.restart()
}

func (s *Source) moreNormals() float64 {
	s.used = true
	switch {
	case s.walk != nil:
		return s.walk.next(normalLaw)
	case s.strata != nil:
		return s.stratum(normalLaw)
	case s.script != nil:
		return normalLaw.quantile(s.scriptedRank(normalLaw))
	}
	normals := &s.independent.streams[normalLaw]
	for i := range normals.values {
		normals.values[i] = s.independent.plain.NormFloat64()
	}
	return normals.restart()
}

func (s *Source) shared() bool { return s.walk != nil || s.strata != nil }

// stratum returns the stratified draw for the step's next call.
func (s *Source) stratum(kind law) float64 {
	s.call++
	return s.strata.at(kind, s.call-1, s.draw)
}

// LogNormal returns the exponential of a normal draw with the given mean and standard deviation.
func (s *Source) LogNormal(mu, sigma float64) float64 {
	exponent := mu + float64(sigma*s.Normal())
	if s.walk == nil {
		return math.Exp(exponent)
	}
	return s.walk.rows.exp(exponent, s.walk.call-1, s.walk.row)
}

// Gamma returns a gamma draw with the given shape and rate 1.
func (s *Source) Gamma(shape float64) float64 {
	if !(shape > 0 && shape <= math.MaxFloat64) {
		panic(fmt.Sprintf("Noise.Gamma needs a positive shape, got %v", shape))
	}
	s.used = true
	switch {
	case s.walk != nil:
		return s.walk.gamma(shape, &s.cache.gammas)
	case s.strata != nil && s.strata.pairs != nil:
		return s.cache.gammas.table(shape).ofNormal(s.stratum(normalLaw))
	case s.strata != nil:
		s.call++
		return s.strata.gamma(shape, s.call-1, s.draw)
	case s.script != nil:
		return s.script.Gamma(shape)
	}
	return distuv.Gamma{Alpha: shape, Beta: 1, Src: s.Bits()}.Rand()
}
