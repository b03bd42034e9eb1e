package store

import (
	"context"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/util/wait"

	"github.com/tasker-operator/tasker/internal/cluster"
)

// conflictTime is how long a write is tried again while other processes keep getting in between.
const conflictTime = 10 * time.Second

// retryOnConflict calls try, which writes on condition of a version, and again for as long as another write gets
// in between. Callers with the same key, such as "tasks/a", take turns, as all but one would fail in each round.
// Each try has the whole of writeTimeout, so a timeout is always the control plane's, and never that of a crowd.
func (w *Writer) retryOnConflict(ctx context.Context, key string, try func(context.Context) error) error {
	return w.turns.Do(ctx, key, func() error {
		giveUp := time.Now().Add(conflictTime)
		for {
			err := tryWrite(ctx, try)
			if !apierrors.IsConflict(err) || time.Now().After(giveUp) {
				return err
			}
			if !cluster.Sleep(ctx, wait.Jitter(time.Millisecond, 1)) {
				return ctx.Err()
			}
		}
	})
}

func tryWrite(ctx context.Context, write func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	err := write(ctx)
	if cluster.IsGone(err) {
		return ErrNotFound
	}
	return err
}
