package problem

import (
	"fmt"
	"strings"
)

// Spell writes a state for a message, in the model's own names: [wear=2.5 season=winter].
func (p *Problem) Spell(state []float64) string {
	parts := make([]string, len(state))
	for i, x := range state {
		parts[i] = fmt.Sprint(x)
		if p.Nameless || len(state) != p.Dimensions() {
			continue
		}
		coordinate := p.Coordinates[i]
		if len(coordinate.Levels) > 0 && coordinate.Holds(x) {
			parts[i] = coordinate.Levels[int(x)]
		}
		parts[i] = coordinate.Name + "=" + parts[i]
	}
	return "[" + strings.Join(parts, " ") + "]"
}

// CheckBounded names the first coordinate that lacks a finite limit, for a method that needs them all.
func (p *Problem) CheckBounded(method string) error {
	for _, coordinate := range p.Coordinates {
		if !coordinate.Bounded() {
			return fmt.Errorf("%s needs finite limits, but %q runs from %v to %v",
				method, coordinate.Name, coordinate.Low, coordinate.High)
		}
	}
	return nil
}
