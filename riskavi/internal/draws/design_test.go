package draws

import (
	"encoding/json"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/riskavi/go-riskavi/internal/check"
)

func indicator(event bool) float64 {
	if event {
		return 1
	}
	return 0
}

func TestTiltsFindSeveralEventsAmongMany(t *testing.T) {
	const chances, p = 80, 1e-3
	design := Design{Walk: WalkNone, Floor: 1, Rows: 8191, Tilts: []float64{0, 1.5 / chances, 5.0 / chances}}
	for _, least := range []float64{1, 3, 6} {
		got, total := mean(design, 1, func(s *Source) float64 {
			events := 0.0
			for k := range chances {
				events += indicator(k%2 == 0 && s.Chance(p) || k%2 == 1 && !s.Chance(1-p))
			}
			return indicator(events >= least)
		})
		check.Near(t, "total weight", total, 1, 1e-3)
		check.Near(t, "ratio to the truth", got/distuv.Binomial{N: chances, P: p}.Survival(least-1), 1, 0.03)
	}
}

func TestBandsHaveTheirExactProbabilities(t *testing.T) {
	check.Property(t, func(r *rapid.T) {
		calls := rapid.IntRange(1, 4).Draw(r, "calls")
		design := Design{Floor: 1, Rows: 61, Calls: calls, BandRows: rapid.SampledFrom([]int{1, 13}).Draw(r, "rows")}
		for _, from := range []float64{0, 0.5} {
			low := from + rapid.Float64Range(0, 0.48).Draw(r, "low")
			design.Bands = append(design.Bands, Band{calls - 1, low, low + rapid.Float64Range(1e-6, 0.02).Draw(r, "width")})
		}
		if err := design.Check(); err != nil {
			r.Fatal(err)
		}

		for _, band := range design.Bands {
			got, total := mean(design, rapid.Uint64().Draw(r, "seed"), func(s *Source) float64 {
				for range band.Call {
					s.Normal()
				}
				u := s.Uniform()
				return indicator(band.Low <= u && u <= band.High)
			})
			if math.Abs(got/band.Width()-1) > 1e-8 || math.Abs(total-1) > 1e-8 {
				r.Fatalf("%v has the weight %v of %v", band, got, total)
			}
		}
	})
}

func TestBandsOfSeveralCallsLeaveNoBias(t *testing.T) {
	design := Design{Floor: 1, Rows: 2039, Calls: 2, BandRows: 1021, Bands: []Band{{0, 0.1, 0.3}, {1, 0.6, 0.85}}}
	got, total := mean(design, 1, func(s *Source) float64 { return math.Pow(s.Uniform(), 2) * s.Uniform() })
	check.Near(t, "total weight", total, 1, 1e-9)
	check.Near(t, "mean", got, 1.0/6, 1e-3)
}

// skewed returns the values of a record, and its ranking by them.
func skewed(outcomes int) (values []float64, ranking Ranking) {
	ranking.Order = make([]int32, outcomes)
	for outcome := range outcomes {
		place := outcome * 37 % outcomes
		values, ranking.Order[place] = append(values, expLaw.quantile((float64(place)+0.5)/float64(outcomes))), int32(outcome)
	}
	for k := 1; k < 20; k++ {
		ranking.Cuts = append(ranking.Cuts, int32(outcomes-outcomes*k*k/400))
	}

	centre, deviation := stat.PopMeanStdDev(values, nil)
	ranking.Scores = make([][]float32, 1)
	for _, value := range values {
		ranking.Scores[0] = append(ranking.Scores[0], float32((value-centre)/deviation))
	}
	return values, ranking
}

func TestStrataOfARecordHaveItsMoments(t *testing.T) {
	values, ranking := skewed(800)
	design := Design{Floor: 1e-9, Rows: 13, Groups: 20, Rankings: []Ranking{ranking}}
	for seed := range uint64(5) {
		runs := 0
		got, _ := mean(design, seed, func(s *Source) float64 {
			runs++
			return math.Pow(3+values[s.Pick(len(values))], 2)
		})
		centre, variance := stat.PopMeanVariance(values, nil)
		check.Near(t, "mean square", got, variance+(3+centre)*(3+centre), 1e-5)
		check.Near(t, "runs", float64(runs), 20, 0)
	}
}

func TestARecordKeepsItsLawInEveryWalk(t *testing.T) {
	values, ranking := skewed(800)
	weights := make([]float64, len(values))
	for k := range weights {
		weights[k] = float64(k % 3)
	}

	for _, rankings := range [][]Ranking{nil, {ranking}} {
		for walk := WalkAll; walk <= WalkNone; walk++ {
			design, sum := Design{Walk: walk, Floor: 1e-9, Rows: 1021, Calls: 1, Groups: 20, Rankings: rankings}, 0.0
			const seeds = 200
			for seed := range uint64(seeds) {
				got, _ := mean(design, seed, func(s *Source) float64 {
					outcome := s.Category(weights)
					if weights[outcome] == 0 {
						t.Fatalf("the outcome %d has no weight", outcome)
					}
					return values[outcome]
				})
				sum += got
			}
			check.Near(t, "mean", sum/seeds, stat.Mean(values, weights), 0.01)
		}
	}
}

func TestALongCategoryIsDrawnAsAShortOneIs(t *testing.T) {
	check.Property(t, func(r *rapid.T) {
		weights := rapid.SliceOfN(rapid.SampledFrom([]float64{0, 0.3, 1, 1e-9, 70}), fewOutcomes+1, 90).Draw(r, "weights")
		scheme := Scheme{Count: 50, Independent: rapid.Bool().Draw(r, "independent")}
		var got, want Source
		got.Begin(scheme, 1)
		want.Begin(scheme, 1)
		for draw := range scheme.Count {
			weights[draw%len(weights)]++ // a model may write to its slice
			got.Start(draw, got.Plan(draw, 1))
			want.Start(draw, want.Plan(draw, 1))
			_, total := validWeights(weights)
			if a, b := got.Category(weights), pick(weights, total*want.Uniform(), everyOutcome); a != b {
				r.Fatalf("draw %d is %d, and by a plain search %d", draw, a, b)
			}
		}
	})
}

func TestAChoiceDoesNotAllocate(t *testing.T) {
	var s Source
	s.Begin(Scheme{Count: 1, Independent: true}, 1)
	if count := testing.AllocsPerRun(10, func() { s.Category([]float64{1, 2, 3}); s.Pick(730) }); count > 0 {
		t.Errorf("it allocates %v times", count)
	}
}

func TestABatchAcceptsARoundedProbability(t *testing.T) {
	var s Source
	var b Batch
	s.Begin(Scheme{Count: 4, Independent: true}, 1)
	b.Begin(&s, 0, nil, nil, []float64{1, 1, 1, 1})
	if slices.Contains(b.Chance(1+1e-15), false) || slices.Contains(b.Chance(-1e-15), true) {
		t.Error("a certain event failed, or an impossible one happened")
	}
}

func TestTheLateCallsOfARejectionLoopGetNoColumns(t *testing.T) {
	var s Source
	design := &Design{Floor: 1, Rows: 32749, Calls: 50}
	s.Begin(Scheme{Design: design}, 1)
	for s.Advance() {
		for s.Uniform() < 0.8 {
			continue
		}
	}
	if columns := s.walk.rows.stored / design.Rows; 3*columns > s.Shape().Calls {
		t.Errorf("%d calls have %d columns", s.Shape().Calls, columns)
	}
}

func TestAStoredDesignIsChecked(t *testing.T) {
	for text, sound := range map[string]bool{
		`"boost":0.25,"rays":[{"calls":[0,1],"shares":[0.6,0.8]}],"ray_rows":13`:                   true,
		`"bands":[{"call":1,"low":0.2,"high":0.3}],"band_rows":1,"layouts":[0,2],"tilts":[0,0.1]`:  true,
		`"rankings":[{"order":[1,0,2],"cuts":[1]}],"groups":2`:                                     true,
		`"rays":[{"calls":[2],"shares":[1]}],"ray_rows":13`:                                        false,
		`"bands":[{"call":2,"low":0.2,"high":0.3}],"band_rows":1`:                                  false,
		`"bands":[{"call":0,"low":0.2,"high":0.3},{"call":0,"low":0.25,"high":0.4}],"band_rows":1`: false,
		`"bands":[{"call":0,"low":0.2,"high":0.3}]`:                                                false,
		`"rankings":[{"order":[1,1,2]}]`:                                                           false,
		`"rankings":[{"order":[1,0],"cuts":[3]}]`:                                                  false,
		`"rankings":[{"order":[1,0],"scores":[[1]]}]`:                                              false,
		`"tilts":[]`:                  false,
		`"tilts":[0,0.1,0.2,0.3,0.4]`: false,
		`"layouts":[3]`:               false,
	} {
		var design Design
		if err := json.Unmarshal([]byte(`{"walk":1,"floor":1e-8,"rows":37,"calls":2,`+text+`}`), &design); err != nil {
			t.Fatal(err)
		}
		if err := design.Check(); (err == nil) != sound {
			t.Errorf("%s: the error is %v", text, err)
		}
	}
}

func BenchmarkOneDraw(b *testing.B) {
	even, uneven := slices.Repeat([]float64{1}, 730), append(slices.Repeat([]float64{1}, 729), 2)
	for name, draw := range map[string]func(*Source){
		"Normal": func(s *Source) { s.Normal() }, "Pick": func(s *Source) { s.Pick(730) },
		"even": func(s *Source) { s.Category(even) }, "uneven": func(s *Source) { s.Category(uneven) },
	} {
		b.Run(name, func(b *testing.B) {
			var s Source
			s.Begin(Scheme{Count: 1, Independent: true}, 1)
			for b.Loop() {
				draw(&s)
			}
		})
	}
}
