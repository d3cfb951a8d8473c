// Package shortrule fits a rule that a person can read, a threshold or a decision tree of a few leaves, to weighted
// states and the decisions taken in them. It knows nothing of simulators.
package shortrule

import "slices"

// A Column is a coordinate of the state.
type Column struct {
	Name string
	// Whole says that it takes whole numbers alone.
	Whole bool
	// Levels, for a category, names the numbers from 0 on. They have no order.
	Levels []string
}

// Names label the parts of a rule. There is at least one action, whose name is empty if only the controls are chosen.
type Names struct {
	State    []Column
	Actions  []string
	Controls []string
}

// A Rule is a decision tree. Each leaf has an action, and controls that are linear in the state. It is safe for
// concurrent use.
type Rule struct {
	// Agreement is the share of the cases' weight in which the rule takes their action.
	Agreement float64

	names Names
	root  *node
}

// A node is a leaf if it has no children. Every node holds the decision that it would make as a leaf.
type node struct {
	test    test
	no, yes *node

	action int
	lines  []line // one for each control
	loss   float64
}

// A test asks whether a coordinate is at least a value, or for a category, whether it is that value.
type test struct {
	column   int
	value    float64
	category bool
}

func (t test) passes(state []float64) bool {
	if t.category {
		return state[t.column] == t.value
	}
	return state[t.column] >= t.value
}

// A line is an intercept, and then a slope for each coordinate.
type line []float64

func (l line) at(state []float64) float64 {
	value := l[0]
	for i, x := range state {
		value += float64(l[1+i] * x)
	}
	return value
}

func (n *node) leafOf(state []float64) *node {
	for n.yes != nil {
		if n.test.passes(state) {
			n = n.yes
		} else {
			n = n.no
		}
	}
	return n
}

func (n *node) leaves() int {
	if n.yes == nil {
		return 1
	}
	return n.no.leaves() + n.yes.leaves()
}

// Decide returns the action and the controls in a state. It is for the caller to hold the controls to their limits.
func (r *Rule) Decide(state []float64) (action int, controls []float64) {
	leaf := r.root.leafOf(state)
	for _, l := range leaf.lines {
		controls = append(controls, l.at(state))
	}
	return leaf.action, controls
}

// Leaves is the number of the rule's leaves. A threshold has two.
func (r *Rule) Leaves() int { return r.root.leaves() }

// Thresholds returns the values with which the rule compares ordered coordinates, and the indices of those coordinates.
func (r *Rule) Thresholds() (values []float64, columns []int) {
	r.root.eachOrdered(func(t *test) { values, columns = append(values, t.value), append(columns, t.column) })
	return values, columns
}

// WithThresholds returns a copy of the rule with other values for its [Rule.Thresholds]. Its Agreement is the old one.
func (r *Rule) WithThresholds(values []float64) *Rule {
	moved := *r
	moved.root = r.root.clone()
	moved.root.eachOrdered(func(t *test) { t.value, values = values[0], values[1:] })
	return &moved
}

func (n *node) eachOrdered(visit func(*test)) {
	if n.yes == nil {
		return
	}
	if !n.test.category {
		visit(&n.test)
	}
	n.no.eachOrdered(visit)
	n.yes.eachOrdered(visit)
}

func (n *node) clone() *node {
	twin := *n
	if n.yes != nil {
		twin.no, twin.yes = n.no.clone(), n.yes.clone()
	}
	return &twin
}

func (n *node) decidesAs(other *node) bool {
	return n.action == other.action && slices.EqualFunc(n.lines, other.lines, slices.Equal)
}
