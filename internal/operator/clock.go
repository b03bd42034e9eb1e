package operator

import (
	"context"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/manager"

	"github.com/tasker-operator/tasker/internal/cluster"
)

const (
	// clockCheckPeriod bounds how late a forward step of the wall clock makes a Task.
	clockCheckPeriod = time.Second

	// clockTolerance is more than the two clocks can differ by in being read one after the other.
	clockTolerance = 20 * time.Millisecond
)

// onClockStep calls each of stepped whenever the wall clock has moved against the timers. Timers are
// monotonic: they miss a step of the clock, and the time that a machine spent suspended.
func onClockStep(now func() time.Time, stepped ...func()) manager.RunnableFunc {
	wall, monotonic := now().Round(0), time.Now()
	return func(ctx context.Context) error {
		for cluster.Sleep(ctx, clockCheckPeriod) {
			if skew := now().Sub(wall) - time.Since(monotonic); skew.Abs() > clockTolerance {
				wall, monotonic = now().Round(0), time.Now()
				for _, call := range stepped {
					call()
				}
			}
		}
		return nil
	}
}
