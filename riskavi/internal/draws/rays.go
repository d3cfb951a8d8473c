package draws

import (
	"cmp"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A Ray is a unit vector among the sampled calls, without its zeros. Its rows are normal ones whose mean has been
// shifted far along it, which is importance sampling.
type Ray struct {
	Calls  []int     `json:"calls"`
	Shares []float64 `json:"shares"`
	// A narrow ray keeps its rows near an event that is well known. They lie about Centre along it, and have the
	// standard deviation Width across it, among those calls. Both are zero for a wide ray.
	Centre float64 `json:"centre,omitempty"`
	Width  float64 `json:"width,omitempty"`
}

// NarrowestRay is the least Width of a narrow ray.
const NarrowestRay = 0.1

func (r Ray) sound(calls int) bool {
	return len(r.Calls) == len(r.Shares) && math.Abs(r.Centre) < Reach &&
		(r.Width == 0 || r.Width >= NarrowestRay && r.Width <= 1) &&
		!slices.ContainsFunc(r.Calls, func(call int) bool { return call < 0 || call >= calls })
}

// Along returns how far a point lies along the ray.
func (r Ray) Along(point []float64) (distance float64) {
	for i, call := range r.Calls {
		distance += float64(r.Shares[i] * point[call])
	}
	return distance
}

// MoveTo slides a point along the ray, to the given distance from the origin.
func (r Ray) MoveTo(point []float64, distance float64) {
	distance -= r.Along(point)
	for i, call := range r.Calls {
		point[call] = withinReach(point[call] + float64(distance*r.Shares[i]))
	}
}

func withinReach(z float64) float64 {
	if math.Abs(z) > Reach {
		return math.Copysign(Reach, z)
	}
	return z
}

// A rayLaw is the normal law of the distance of a ray's rows along it, and the share of that within Reach.
type rayLaw struct{ centre, spread, inReach float64 }

// law covers events from 1e-2 to 1e-11, unless the ray is narrow.
func (r Ray) law() rayLaw {
	centre, spread := 4.0, 1.5
	if r.Width > 0 {
		centre, spread = r.Centre, 0.35
	}
	return rayLaw{centre, spread, below((Reach - centre) / spread)}
}

// addDensity adds so many times the density of a ray's rows, over the normal density, at a block of rows from the first on.
func (r Ray) addDensity(densities []float64, times float64, columns [][]float64, first int) {
	law := r.law()
	var along, squares [BlockSize]float64
	for i, call := range r.Calls {
		for row, z := range columns[call][first:][:len(densities)] {
			along[row] += float64(r.Shares[i] * z)
			squares[row] += float64(z * z)
		}
	}

	narrowing, factor := 0.0, times/(law.spread*law.inReach)
	if r.Width > 0 {
		narrowing, factor = 1/(r.Width*r.Width)-1, factor/math.Pow(r.Width, float64(len(r.Calls)-1))
	}
	precision := 1 / (law.spread * law.spread)
	for row, t := range along[:len(densities)] {
		off, across := t-law.centre, squares[row]-float64(t*t) // the second is a square
		densities[row] += float64(factor * math.Exp((float64(t*t)-float64(off*off*precision)-float64(across*narrowing))/2))
	}
}

// followRays places the rows of each ray. It weights them and the ordinary rows by the normal density over that of the
// whole mixture, which is the balance heuristic of multiple importance sampling (Veach and Guibas, 1995). So no event
// is counted twice, however the rays overlap.
func (r *rows) followRays(weights []float64) {
	d := r.design
	point := make([]float64, d.Calls)
	for k, ray := range d.Rays {
		law, block := ray.law(), &r.blocks[1+k]
		for j := range block.size {
			for _, call := range ray.Calls {
				point[call] = r.place(call)[block.first+j] * cmp.Or(ray.Width, 1)
			}
			ray.MoveTo(point, law.centre+law.spread*normalLaw.quantile(block.rank(0, j)*law.inReach))
			for _, call := range ray.Calls {
				r.placed[call][block.first+j] = point[call]
			}
		}
	}

	vec.Fill(weights, float64(d.Rows))
	for first := 0; first < len(weights); first += BlockSize {
		for _, ray := range d.Rays {
			ray.addDensity(weights[first:min(first+BlockSize, len(weights))], float64(d.RayRows), r.placed, first)
		}
	}
	for row, density := range weights {
		weights[row] = 1 / density
	}
}
