//go:build e2e

// Package e2e tests the built programs from outside, as their users meet them.
package e2e

import (
	"os"
	"testing"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

const (
	todo       = v1alpha1.StateTodo
	inProgress = v1alpha1.StateInProgress
	done       = v1alpha1.StateDone
	failed     = v1alpha1.StateFailed
)

var shared *rig.Cluster

func TestMain(m *testing.M) { os.Exit(rig.Main(m, &shared)) }

// space starts a parallel test with a namespace of its own.
func space(t *testing.T) *rig.Space {
	t.Parallel()
	return shared.NewSpace(t)
}

// alone is space for a test that writes hundreds of Tasks or very large ones. No other test runs beside it, as a
// sidecar answers 503 once the API server is a few seconds behind.
func alone(t *testing.T) *rig.Space { return shared.NewSpace(t) }
