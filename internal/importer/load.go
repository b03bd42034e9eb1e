package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/input"
)

// result is what became of one object.
type result int

const (
	imported result = iota
	present
	// held is a Task or CronTask that is stored, but stays suspended until an import finds what it needs.
	held
)

// loader imports one export.
type loader struct {
	api *cluster.Client
	Options
	writes *errgroup.Group
	room   *semaphore.Weighted

	// The goroutine that reads owns these. It changes the last four only before the first Task.
	header  *header
	footer  *footer
	objects int
	inTasks bool
	// destinations counts those that are stored.
	destinations int
	owners       map[types.UID]storedOwner
	prefixes     map[string]bool
	incomplete   []*movedCronTask

	// mu guards the rest.
	mu      sync.Mutex
	counts  map[result]int
	refused int
	noted   map[string]bool
	secrets map[string]bool
}

// Load imports an export, given as UTF-8. With no Namespace, each object goes to the one that it came from.
// It passes over a line that it cannot import, and returns an error at the end.
func Load(ctx context.Context, api *cluster.Client, text io.Reader, options Options) error {
	writes, writing := errgroup.WithContext(ctx)
	writes.SetLimit(width)
	l := &loader{
		api: api, Options: options, writes: writes, room: semaphore.NewWeighted(bytesInFlight),
		owners: map[types.UID]storedOwner{}, prefixes: map[string]bool{},
		counts: map[result]int{}, noted: map[string]bool{}, secrets: map[string]bool{},
	}
	lastLine, readErr := l.read(writing, text)
	err := cmp.Or(writes.Wait(), ctx.Err(), readErr)
	for _, cronTask := range l.incomplete {
		if err == nil {
			err = l.completeCronTask(ctx, cronTask)
		}
	}
	switch {
	case l.header == nil:
		return cmp.Or(err, errors.New("the export is empty; run tasker export again"))
	case err != nil:
		return fmt.Errorf("the import stopped: %w; run it again to go on", err)
	}
	l.say("Imported %d of %d objects; %d were there already; %d held back; %d refused.",
		l.counts[imported], l.objects, l.counts[present], l.counts[held], l.refused)
	switch {
	case l.footer == nil:
		return fmt.Errorf("the export is cut off after line %d, as its end line is missing; what was whole is imported; import a whole copy to add the rest", lastLine)
	case l.refused > 0:
		return fmt.Errorf("%d of the lines were refused, as listed above; mend them, and import the file again", l.refused)
	case l.objects < l.footer.Objects:
		return fmt.Errorf("the end line counts %d objects, but the file holds %d; unless you removed the others, import a whole copy to add them", l.footer.Objects, l.objects)
	case l.counts[held] > 0:
		return fmt.Errorf("%d of the Tasks stay suspended, for the reasons above; import the file again once those are mended", l.counts[held])
	}
	return nil
}

// read returns the number of the last line that is not blank.
func (l *loader) read(ctx context.Context, text io.Reader) (last int, err error) {
	for line, err := range input.Lines(text, maxLine) {
		if err != nil {
			return last, fmt.Errorf("reading line %d: %w", line.Number, err)
		}
		if line.Text = trimLine(line.Text); len(line.Text) == 0 && !line.TooLong {
			continue
		}
		switch last = line.Number; {
		case l.header == nil:
			err = l.begin(ctx, line)
		case l.footer != nil:
			return last, l.count(line.Number, 0, bad("it follows the end line, so it and the rest were not read; keep each export in a file of its own"))
		default:
			err = l.take(ctx, line)
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return last, err
		}
	}
	return last, nil
}

func (l *loader) begin(ctx context.Context, line input.Line) error {
	var h header
	kind, _ := kindOf(line.Text)
	err := decode(line.Text, "", &h)
	switch {
	case kind != kindHeader:
		return fmt.Errorf(`line %d must be the first line that tasker export wrote, which begins {"kind":%q; `+
			"an export has one object on each line. Nothing was imported", line.Number, kindHeader)
	case h.Version > formatVersion:
		return fmt.Errorf("the export has version %d, and this tasker reads version %d; import it with a newer tasker", h.Version, formatVersion)
	case err != nil || h.Version < 1:
		return fmt.Errorf("line %d: %w. Nothing was imported", line.Number, cmp.Or(err, errors.New("version must be 1")))
	case h.Namespace == "" && l.Namespace != "":
		// A Destination would come to sign the Tasks of other namespaces.
		return errors.New("this is an export of all namespaces, which --namespace would merge; leave that flag out, or export one namespace")
	}
	namespace := cmp.Or(l.Namespace, h.Namespace)
	if err := l.api.Check(ctx, namespace); err != nil {
		return err
	}
	if l.header = &h; namespace == "" {
		l.say("Importing each object into the namespace that it came from ...")
	} else {
		l.say("Importing into namespace %s ...", namespace)
	}
	return nil
}

// take stores a Destination or a CronTask before it returns, so that no Task overtakes one. It only starts to store a Task.
func (l *loader) take(ctx context.Context, line input.Line) error {
	kind, err := kindOf(line.Text)
	if kind == kindFooter && err == nil {
		var f footer
		if err = decode(line.Text, "", &f); err == nil {
			l.footer = &f
			return nil
		}
	}
	l.objects++
	switch {
	case line.TooLong:
		err = bad("it is longer than %d MiB", maxLine>>20)
	case err != nil:
	case (kind == kindDestination || kind == kindCronTask) && l.inTasks:
		err = bad("a %s must come before every Task; move the line up", kind)
	case kind == kindCronTask:
		return l.put(ctx, line, l.putCronTask)
	case kind == kindDestination:
		return l.put(ctx, line, l.putDestination)
	case kind == kindTask:
		l.inTasks = true
		size := min(int64(len(line.Text)), bytesInFlight)
		if err := l.room.Acquire(ctx, size); err != nil {
			return err
		}
		l.writes.Go(func() error {
			defer l.room.Release(size)
			return l.put(ctx, line, l.putTask)
		})
		return nil
	default:
		err = bad("this tasker does not import the kind %.50q here; correct it, or import with a newer tasker", kind)
	}
	return l.count(line.Number, 0, err)
}

func (l *loader) put(ctx context.Context, line input.Line, store func(context.Context, *object) (result, error)) error {
	ctx, cancel := context.WithTimeout(ctx, rowTimeout)
	defer cancel()
	var o object
	err := decode(line.Text, "", &o)
	if err = cmp.Or(err, o.check()); err != nil {
		return l.count(line.Number, 0, err)
	}
	became, err := store(ctx, &o)
	if err != nil {
		err = fmt.Errorf("%s %s: %w", o.Kind, o.Metadata.Name, explainRefusal(err))
	}
	return l.count(line.Number, became, err)
}

// count returns err unless it is the line's own fault.
func (l *loader) count(line int, became result, err error) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch _, refused := errors.AsType[badRow](err); {
	case refused:
		l.refused++
		l.say("  refused line %d: %.900s", line, strings.Join(strings.Fields(err.Error()), " "))
	case err != nil:
		return fmt.Errorf("line %d: %w", line, err)
	default:
		l.counts[became]++
	}
	l.Progress(l.counts[imported] + l.counts[present] + l.counts[held] + l.refused)
	return nil
}

// note says a thing once, however many objects it is true of.
func (l *loader) note(format string, args ...any) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if text := fmt.Sprintf(format, args...); !l.noted[text] {
		l.noted[text] = true
		l.say("  %s", text)
	}
}

func (l *loader) say(format string, args ...any) { _, _ = fmt.Fprintf(l.Out, format+"\n", args...) }
