package transition

// ReadPeriod reports whether the model asked for the period in the last transitions that Each drew. If it
// did not, they serve for every period.
func (s *Simulator) ReadPeriod() bool { return s.call.ReadPeriod }
