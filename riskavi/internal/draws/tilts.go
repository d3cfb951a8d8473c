package draws

import "slices"

const (
	// MaxTilts is the most tilts of a Design.
	MaxTilts = 4
	// latticeGaps is the number of gaps in a run that get a coordinate of the lattice. Later ones are hashed.
	latticeGaps = 24
	// mostAdded is the sum of the least tilt over a run's Chances, after which they are tilted no more. A loop that ends
	// under the model's own law, such as a branching process, might never end under the tilted one.
	mostAdded = 3
)

func soundTilts(tilts []float64) bool {
	outOfRange := func(tilt float64) bool { return !(tilt >= 0 && tilt <= 0.5) }
	return tilts == nil || len(tilts) > 0 && len(tilts) <= MaxTilts && tilts[0] == 0 && !slices.ContainsFunc(tilts, outOfRange)
}

// A tilting samples the unlikely Chances of one run.
//
// It draws the gaps between their events, by inversion: the next event comes when the probability of having had none
// falls under a uniform number. So n Chances with k events take k + 1 coordinates of the lattice and not n, and a
// lattice is far more even in few dimensions.
//
// The run adds one of the design's tilts to every probability, so that k events of n are common for some tilt. Its
// weight is the true probability over the sum of those under all the tilts. One tilt is 0, so no weight exceeds 1, which
// makes the mixture defensive (Hesterberg, 1995).
type tilting struct {
	tilt   int // the index of this run's
	events int
	// none is the probability of no event since the last, and level is where the next comes, or 0 until that is drawn.
	none, level float64
	// ratios has the probability of the outcomes so far under each tilt, over their true probability.
	ratios [MaxTilts]float64
	// miss has the factors of those for a Chance of probability p that fails. A step often repeats one p.
	p    float64
	miss [MaxTilts]float64
}

func (t *tilting) start(tilt int) {
	t.tilt, t.events, t.level = tilt, 0, 0
	t.ratios = [MaxTilts]float64{1, 1, 1, 1}
}

func (t *tilting) weight(tilts int) float64 {
	sum := 0.0
	for _, ratio := range t.ratios[:tilts] {
		sum += ratio
	}
	return 1 / sum
}

// tiltedChance reports whether an unlikely event happens.
func (w *walk) tiltedChance(p float64) bool {
	if w.row < 0 {
		w.chooseRow()
	}
	t, tilts := &w.tilting, w.design.Tilts
	if t.level == 0 {
		t.none, t.level = 1, 1-w.rows.gap(t.events, w.row)
	}

	tilt := tilts[t.tilt]
	if len(tilts) > 1 && float64(w.steered)*tilts[1] > mostAdded {
		tilt, tilts = 0, nil
	}
	t.none *= 1 - p - tilt
	if t.none < t.level {
		t.events, t.level = t.events+1, 0
		for k := 1; k < len(tilts); k++ {
			t.ratios[k] *= 1 + tilts[k]/p
		}
		return true
	}

	if len(tilts) > 1 {
		t.missed(p, tilts)
	}
	return false
}

func (t *tilting) missed(p float64, tilts []float64) {
	if p != t.p {
		for k, tilt := range tilts {
			t.miss[k] = 1 - tilt/(1-p)
		}
		t.p = p
	}
	t.ratios[1] *= t.miss[1]
	t.ratios[2] *= t.miss[2]
	t.ratios[3] *= t.miss[3]
}
