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

	// gracePeriod is how long the rows that are being written get to finish, once an import is stopped.
	gracePeriod = 5 * time.Second

	deletedFormat = "%d were deleted after an earlier import, and stay gone; tasker import --again restores them."
)

// Tally counts rows.
type Tally struct {
	Total, Imported, Present, Deleted, Refused int
}

// Options configure an import.
type Options struct {
	Namespace string
	// OnlyNamespaces, if set, are the namespaces of an export to import. Only [Load] takes it.
	OnlyNamespaces []string
	// Again also imports what has been deleted since an earlier import.
	Again bool
	// TTLSeconds, if set, is given to each Task that has none.
	TTLSeconds *int32
	// Out gets the progress, and a line for each row that is refused.
	Out io.Writer
	// Progress is told how many of an export's objects have been dealt with. Only [Load] needs it.
	Progress func(objects int)
}

// Import loads file into a cluster.
func Import(ctx context.Context, api *cluster.Client, file string, options Options) (Tally, error) {
	p := &progress{out: options.Out, shown: time.Now()}
	record, err := openRecord(ctx, api, options.Namespace, p.warn)
	if err != nil {
		return p.Tally, stopped(err)
	}
	to := destination{
		tasks: api.Tasks(options.Namespace), writer: store.NewWriter(api, options.Namespace),
		record: record, again: options.Again, ttl: options.TTLSeconds,
	}
	seen, interrupted := map[string]bool{}, ctx.Err
	writes, ctx := errgroup.WithContext(ctx)
	writes.SetLimit(width)
	readErr := read(ctx, file, func(total int) {
		p.Total = total
		p.say("Importing %d rows of %s ...", total, file)
	}, func(r row) error {
		if seen[r.name()] {
			return p.count(r, 0, bad("an earlier row has this id, in this or another case; give it its own"))
		}
		seen[r.name()] = true
		writes.Go(func() error {
			ctx, cancel := rowContext(ctx)
			defer cancel()
			became, err := to.put(ctx, r)
			return p.count(r, became, r.explain(err))
		})
		return ctx.Err()
	})
	if err := cmp.Or(writes.Wait(), record.wait(), interrupted()); err != nil {
		return p.Tally, stopped(err)
	}
	if readErr != nil {
		return p.Tally, unreadable(file, readErr)
	}
	p.say("Imported %d of %d rows; %d were there already; %d refused.", p.Imported, p.Total, p.Present, p.Refused)
	if p.Deleted > 0 {
		p.say(deletedFormat, p.Deleted)
	}
	return p.Tally, nil
}

// rowContext outlasts ctx by the gracePeriod. A write that is cut off may be stored, and would be missing from the record.
func rowContext(ctx context.Context) (context.Context, context.CancelFunc) {
	row, cancel := context.WithTimeout(context.WithoutCancel(ctx), rowTimeout)
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(gracePeriod, cancel) })
	return row, func() {
		stop()
		cancel()
	}
}

func stopped(err error) error {
	return fmt.Errorf("the import stopped: %w; run it again to go on", err)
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
func (p *progress) count(r row, became result, err error) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	_, refused := errors.AsType[badRow](err)
	switch {
	case refused:
		p.Refused++
		p.say("  refused %s %.300q: %.600s", r.kind, r.id, strings.Join(strings.Fields(err.Error()), " "))
	case err != nil:
		return fmt.Errorf("%s %q: %w", r.kind, r.id, err)
	case became == imported:
		p.Imported++
	case became == deleted:
		p.Deleted++
	default:
		p.Present++
	}
	if time.Since(p.shown) >= progressPeriod {
		p.shown = time.Now()
		p.say("  %d of %d", p.Imported+p.Present+p.Deleted+p.Refused, p.Total)
	}
	return nil
}

func (p *progress) warn(warning string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.say("  %s", warning)
}

func (p *progress) say(format string, args ...any) { _, _ = fmt.Fprintf(p.out, format+"\n", args...) }
