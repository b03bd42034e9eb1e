// Package importer writes exports, and loads one, or the SQLite database of numbleroot/task-runner, into a
// cluster. An import can be cut off at any point and run again, beside a running operator too.
package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/store"
)

const (
	// width is how many rows are being written at once.
	width = 32

	rowTimeout     = time.Minute
	progressPeriod = 2 * time.Second
)

// Tally counts rows.
type Tally struct {
	Total, Imported, Present, Refused int
}

// Options configure an import.
type Options struct {
	Namespace string
	// TTLSeconds, if set, is given to each Task that has none.
	TTLSeconds *int32
	// Out gets the progress, and a line for each row that is refused.
	Out io.Writer
	// Progress is told how many of an export's objects have been dealt with. Only [Load] needs it.
	Progress func(objects int)
}

// Import loads file into a cluster.
func Import(ctx context.Context, api *cluster.Client, file string, options Options) (Tally, error) {
	to := destination{tasks: api.Tasks(options.Namespace), writer: store.NewWriter(api, options.Namespace), ttl: options.TTLSeconds}
	p := &progress{out: options.Out, shown: time.Now()}
	seen, interrupted := map[string]bool{}, ctx.Err
	writes, ctx := errgroup.WithContext(ctx)
	writes.SetLimit(width)
	readErr := read(ctx, file, func(total int) {
		p.Total = total
		p.say("Importing %d rows of %s ...", total, file)
	}, func(r row) error {
		if seen[r.name()] {
			return p.count(r, false, bad("an earlier row has this id, in this or another case; give it its own"))
		}
		seen[r.name()] = true
		writes.Go(func() error {
			ctx, cancel := context.WithTimeout(ctx, rowTimeout)
			defer cancel()
			made, err := to.put(ctx, r)
			return p.count(r, made, err)
		})
		return ctx.Err()
	})
	if err := cmp.Or(writes.Wait(), interrupted()); err != nil {
		return p.Tally, fmt.Errorf("the import stopped: %w; run it again to go on", err)
	}
	if readErr != nil {
		return p.Tally, unreadable(file, readErr)
	}
	p.say("Imported %d of %d rows; %d were there already; %d refused.", p.Imported, p.Total, p.Present, p.Refused)
	return p.Tally, nil
}

func unreadable(file string, err error) error {
	return fmt.Errorf("cannot read %s as the original's SQLite database: %w", file, err)
}

type progress struct {
	mu sync.Mutex
	Tally
	out   io.Writer
	shown time.Time
}

// count returns err unless it is the row's own fault.
func (p *progress) count(r row, made bool, err error) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	_, refused := errors.AsType[badRow](err)
	switch {
	case refused:
		p.Refused++
		p.say("  refused %s %.300q: %.600s", r.kind, r.id, strings.Join(strings.Fields(err.Error()), " "))
	case err != nil:
		return fmt.Errorf("%s %q: %w", r.kind, r.id, err)
	case made:
		p.Imported++
	default:
		p.Present++
	}
	if time.Since(p.shown) >= progressPeriod {
		p.shown = time.Now()
		p.say("  %d of %d", p.Imported+p.Present+p.Refused, p.Total)
	}
	return nil
}

func (p *progress) say(format string, args ...any) { _, _ = fmt.Fprintf(p.out, format+"\n", args...) }
