// Package cpu measures processor time, which other programs on the machine do not disturb.
package cpu
