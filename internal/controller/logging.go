package controller

import (
	"context"
	"log/slog"

	"github.com/go-logr/logr"
)

// managerLog is log for controller-runtime, whose chatter belongs at the debug level.
func managerLog(log logr.Logger) logr.Logger {
	return logr.FromSlogHandler(quietStop{logr.ToSlogHandler(log.V(1))})
}

// quietStop drops the error that the manager logs on every clean stop, when it gives up its lease.
type quietStop struct{ slog.Handler }

func (h quietStop) Handle(ctx context.Context, record slog.Record) error {
	expected := false
	if record.Message == "error received after stop sequence was engaged" {
		record.Attrs(func(attr slog.Attr) bool {
			expected = attr.Value.String() == "leader election lost"
			return !expected
		})
	}
	if expected {
		return nil
	}
	return h.Handler.Handle(ctx, record)
}
