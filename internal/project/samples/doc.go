// Package samples tests that what a release stored still opens. The folder testdata/c060221 has a small file of
// every kind, written by that release from the cases in cases_test.go, beside the answers that it gave.
//
// Never write a release's folder again, and change no case. To add the samples of a new release, run
//
//	RISKAVI_WRITE_SAMPLES=testdata/COMMIT go test -run TestWriteSamples
package samples
