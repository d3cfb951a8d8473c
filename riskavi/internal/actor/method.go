package actor

import (
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/sample"
)

type Plan struct{}

func New(job *method.Job, survey sample.Survey, plan *Plan) method.Method { panic("no actor yet") }

type Stored struct{}

func Store([]backup.Stage) *Stored                              { return nil }
func (*Stored) Stages(*problem.Problem) ([]backup.Stage, error) { return nil, nil }
