package controller

import (
	"context"
	"time"
)

const (
	// clockCheckPeriod bounds how late a forward step of the wall clock makes a Task.
	clockCheckPeriod = time.Second

	// clockTolerance is more than the two clocks can differ by in being read one after the other.
	clockTolerance = 20 * time.Millisecond
)

// onClockStep calls stepped whenever the wall clock has moved against the timers, until ctx ends.
// Timers are monotonic: they miss a step of the clock, and the time that a machine spent suspended.
func onClockStep(ctx context.Context, now func() time.Time, stepped func()) {
	ticker := time.NewTicker(clockCheckPeriod)
	defer ticker.Stop()
	wall, monotonic := now().Round(0), time.Now()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if skew := now().Sub(wall) - time.Since(monotonic); skew.Abs() > clockTolerance {
			wall, monotonic = now().Round(0), time.Now()
			stepped()
		}
	}
}
