package shortrule

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A Case is a state, how often it is met, and the decision that the rule is to imitate there.
type Case struct {
	State   []float64
	Weight  float64
	Action  int
	Control []float64
	// Regrets has what each action loses in this state, with +Inf for one that cannot be taken. Nil is 0 for Action
	// and 1 for the others.
	Regrets []float64
}

// MaxLeaves is the most leaves of a rule that can still be called short.
const MaxLeaves = 32

// Fit returns a rule of at most so many leaves that loses little over the cases: the weighted regret of its actions,
// plus the squared error of each control as a share of that control's variance. It uses no leaf that gains nothing.
//
// It grows a larger tree and prunes it, as CART does (Breiman and others, 1984). Then it moves each test to its best
// place given the rest, by tree alternating optimisation (Carreira-Perpiñán and Tavallali, 2018).
func Fit(ctx context.Context, names Names, cases []Case, leaves int) (*Rule, error) {
	if leaves < 1 || leaves > MaxLeaves {
		return nil, fmt.Errorf("a short rule has from 1 to %d leaves, got %d", MaxLeaves, leaves)
	}
	f, all, err := newFitter(names, cases)
	if err != nil {
		return nil, err
	}

	// Two levels beyond those of a balanced tree let a split that gains nothing by itself be kept for its children.
	depth := 2 + int(math.Ceil(math.Log2(float64(leaves))))
	root := f.grow(ctx, all, depth)
	f.noGain = negligible * root.loss
	root = f.prune(root, leaves)

	const sweeps = 4 // the tests seldom move after the second
	for range sweeps {
		if ctx.Err() != nil {
			break
		}
		f.alternate(root, all)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}

	rule := &Rule{names: names, root: f.prune(root, leaves)}
	rule.root.eachOrdered(f.shorten)
	for _, c := range all {
		if rule.root.leafOf(c.State).action == c.Action {
			rule.Agreement += c.Weight
		}
	}
	rule.Agreement = min(1, rule.Agreement)
	return rule, nil
}

// negligible is the share of a constant rule's loss that a leaf, or a slope, must save to be worth reading.
const negligible = 1e-4

// A fitter holds what the nodes of one fit share.
type fitter struct {
	Names
	// centre is the mean state, about which moments are taken so that they keep their digits.
	centre []float64
	// spread is the standard deviation of each coordinate.
	spread []float64
	// means and variances are those of the controls.
	means, variances []float64
	// noGain is the loss that is not worth a leaf.
	noGain float64
}

// newFitter returns copies of the cases that have weight, with weights that sum to 1 and finite regrets.
func newFitter(names Names, cases []Case) (*fitter, []*Case, error) {
	var kept []*Case
	var weights []float64
	for k, c := range cases {
		if err := names.check(c); err != nil {
			return nil, nil, fmt.Errorf("case %d of a short rule: %w", k, err)
		}
		if c.Weight > 0 {
			kept, weights = append(kept, &c), append(weights, c.Weight)
		}
	}
	if len(kept) == 0 {
		return nil, nil, errors.New("a short rule needs a state that is visited")
	}
	total := vec.Sum(weights)
	for _, c := range kept {
		c.Weight /= total
	}
	scaleRegrets(kept, len(names.Actions))

	f := &fitter{Names: names}
	moments := func(of func(*Case) float64) (mean, variance float64) {
		values := make([]float64, len(kept))
		for k, c := range kept {
			values[k] = of(c)
		}
		return stat.PopMeanVariance(values, weights)
	}
	for i := range names.State {
		mean, variance := moments(func(c *Case) float64 { return c.State[i] })
		f.centre, f.spread = append(f.centre, mean), append(f.spread, math.Sqrt(variance))
	}
	for j := range names.Controls {
		mean, variance := moments(func(c *Case) float64 { return c.Control[j] })
		if !(variance > 1e-24*mean*mean) { // it is constant, up to rounding
			variance = 1
		}
		f.means, f.variances = append(f.means, mean), append(f.variances, variance)
	}
	return f, kept, nil
}

func (n Names) check(c Case) error {
	notFinite := func(x float64) bool { return !vec.Finite(x) }
	switch {
	case len(c.State) != len(n.State) || slices.ContainsFunc(c.State, notFinite):
		return fmt.Errorf("the state must be %d finite numbers, got %v", len(n.State), c.State)
	case len(c.Control) != len(n.Controls) || slices.ContainsFunc(c.Control, notFinite):
		return fmt.Errorf("the controls must be %d finite numbers, got %v", len(n.Controls), c.Control)
	case c.Action < 0 || c.Action >= len(n.Actions):
		return fmt.Errorf("there is no action %d among %q", c.Action, n.Actions)
	case c.Weight < 0 || notFinite(c.Weight):
		return fmt.Errorf("the weight is %v", c.Weight)
	case c.Regrets != nil && (len(c.Regrets) != len(n.Actions) || !(slices.Min(c.Regrets) >= 0)):
		return fmt.Errorf("the regrets must be %d numbers that are not negative, got %v", len(n.Actions), c.Regrets)
	}
	return nil
}

// scaleRegrets gives every case finite regrets, in units of the mean regret of a wrong action.
func scaleRegrets(cases []*Case, actions int) {
	// forbidden is the regret of an action that cannot be taken, in units of the largest other.
	const forbidden = 100

	sum, weight, largest := 0.0, 0.0, 0.0
	for _, c := range cases {
		if c.Regrets = slices.Clone(c.Regrets); c.Regrets == nil {
			c.Regrets = slices.Repeat([]float64{1}, actions)
			c.Regrets[c.Action] = 0
		}
		for _, regret := range c.Regrets {
			if regret > 0 && vec.Finite(regret) {
				sum, weight, largest = sum+float64(c.Weight*regret), weight+c.Weight, max(largest, regret)
			}
		}
	}

	unit := cmp.Or(sum, 1) / cmp.Or(weight, 1)
	for _, c := range cases {
		for action, regret := range c.Regrets {
			c.Regrets[action] = min(regret, forbidden*cmp.Or(largest, 1)) / unit
		}
	}
}

// grow returns a tree whose tests each lower the impurity most.
func (f *fitter) grow(ctx context.Context, cases []*Case, depth int) *node {
	n, all := &node{}, f.sumsOf(cases)
	all.decide(n)
	if depth == 0 || n.loss <= 1e-12 || ctx.Err() != nil {
		return n
	}

	var no, yes []*Case
	n.test = f.purestTest(cases, all)
	if n.test.column >= 0 {
		no, yes = divide(cases, n.test)
		n.no, n.yes = f.grow(ctx, no, depth-1), f.grow(ctx, yes, depth-1)
	}
	return n
}

func divide(cases []*Case, t test) (no, yes []*Case) {
	for _, c := range cases {
		if t.passes(c.State) {
			yes = append(yes, c)
		} else {
			no = append(no, c)
		}
	}
	return no, yes
}

// prune returns the subtree of least loss with at most so many leaves.
func (f *fitter) prune(root *node, leaves int) *node { return f.subtrees(root, leaves)[leaves-1].root }

// A subtree's price is its loss, plus noGain for each test.
type subtree struct {
	root  *node
	price float64
}

// subtrees returns the cheapest subtrees of at most 1, 2, ... leaves, by dynamic programming.
func (f *fitter) subtrees(n *node, leaves int) []subtree {
	leaf := *n
	leaf.no, leaf.yes = nil, nil
	best := slices.Repeat([]subtree{{&leaf, n.loss}}, leaves)
	if n.yes == nil {
		return best
	}

	noes, yeses := f.subtrees(n.no, leaves), f.subtrees(n.yes, leaves)
	for size := 2; size <= leaves; size++ {
		for share := 1; share < size; share++ {
			no, yes := noes[share-1], yeses[size-share-1]
			same := no.root.yes == nil && yes.root.yes == nil && no.root.decidesAs(yes.root)
			if price := no.price + yes.price + f.noGain; price < best[size-1].price && !same {
				inner := *n
				inner.no, inner.yes = no.root, yes.root
				best[size-1] = subtree{&inner, price}
			}
		}
	}
	return best
}

// alternate gives a node the best test for the subtrees that it has, and then fits those to the cases that they get.
func (f *fitter) alternate(n *node, cases []*Case) {
	if len(cases) == 0 {
		n.no, n.yes, n.loss = nil, nil, 0
		return
	}
	f.sumsOf(cases).decide(n)
	if n.yes == nil {
		return
	}

	gains := make(map[*Case]float64, len(cases))
	for _, c := range cases {
		gains[c] = c.Weight * (f.lossOf(n.no, c) - f.lossOf(n.yes, c))
	}
	n.test = f.gainfulTest(cases, gains, n.test)

	no, yes := divide(cases, n.test)
	f.alternate(n.no, no)
	f.alternate(n.yes, yes)
}

// lossOf is what a subtree loses in one case.
func (f *fitter) lossOf(n *node, c *Case) float64 {
	leaf := n.leafOf(c.State)
	loss := c.Regrets[leaf.action]
	for j, l := range leaf.lines {
		miss := l.at(c.State) - c.Control[j]
		loss += miss * miss / f.variances[j]
	}
	return loss
}
