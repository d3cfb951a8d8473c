// Package switching finds where a policy with two actions changes from one to the other.
package switching

// Points returns up to most places from 0 to end at which the action changes, taking it to be 0 before the
// start. It looks in steps, and then bisects to within 1e-6.
func Points(action func(x float64) (int, error), end, step float64, most int) (points []float64, err error) {
	differs := func(x float64) bool {
		taken, failure := action(x)
		if failure != nil {
			err = failure
		}
		return taken != len(points)%2
	}
	before, x := 0.0, 0.0
	for before < end && len(points) < most && err == nil {
		if differs(x) {
			points = append(points, bisect(before, x, differs))
		}
		before, x = x, min(x+step, end)
	}
	return points, err
}

// bisect returns the first place after before at which differs holds, given that it does at after.
func bisect(before, after float64, differs func(x float64) bool) float64 {
	for after-before > 1e-6 {
		middle := (before + after) / 2
		if differs(middle) {
			after = middle
		} else {
			before = middle
		}
	}
	return after
}
