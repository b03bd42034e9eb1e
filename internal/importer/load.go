package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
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
	// deleted is an object that was in the cluster at an earlier import, and is not brought back.
	deleted
)

// loader imports one export.
type loader struct {
	api *cluster.Client
	Options
	writes *errgroup.Group
	room   *semaphore.Weighted

	// The goroutine that reads owns these. It changes the last four only before the first Task.
	header *header
	footer *footer
	// objects counts the lines to import, and leftOut those of other namespaces.
	objects, leftOut int
	namespaces       map[string]bool
	inTasks          bool
	// destinations counts those that are stored, deleted or left out.
	destinations int
	// deletedDestinations are those that stay gone. Like prefixes, it is complete before the first Task is loaded.
	deletedDestinations []*v1alpha1.Destination
	owners              map[types.UID]storedOwner
	prefixes            map[string]bool
	incomplete          []*movedCronTask

	// mu guards the rest.
	mu      sync.Mutex
	counts  map[result]int
	refused int
	noted   map[string]bool
	secrets map[string]bool
	records map[string]func() (*record, error)
}

// Load imports an export, given as UTF-8. With no Namespace, each object goes to the one that it came from.
// It passes over a line that it cannot import, and returns an error at the end.
func Load(ctx context.Context, api *cluster.Client, text io.Reader, options Options) error {
	writes, writing := errgroup.WithContext(ctx)
	writes.SetLimit(width)
	l := &loader{
		api: api, Options: options, writes: writes, room: semaphore.NewWeighted(bytesInFlight),
		owners: map[types.UID]storedOwner{}, prefixes: map[string]bool{}, namespaces: map[string]bool{},
		counts: map[result]int{}, noted: map[string]bool{}, secrets: map[string]bool{}, records: map[string]func() (*record, error){},
	}
	lastLine, readErr := l.read(writing, text)
	err := cmp.Or(writes.Wait(), l.awaitRecords(), ctx.Err(), readErr)
	for _, cronTask := range l.incomplete {
		if err == nil {
			err = l.completeCronTask(ctx, cronTask)
		}
	}
	switch {
	case l.header == nil:
		return cmp.Or(err, errors.New("the export is empty; run tasker export again"))
	case err != nil:
		return stopped(err)
	}
	return l.summarize(lastLine)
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
	h, err := parseHeader(line)
	if err != nil {
		return err
	}
	sources := l.OnlyNamespaces
	switch {
	case l.leavesOut(h.Namespace):
		return fmt.Errorf("this is an export of namespace %.63q alone; check --only-namespace", h.Namespace)
	case h.Namespace != "":
		sources = []string{h.Namespace}
	case l.Namespace != "" && len(sources) != 1:
		// A Destination would come to sign the Tasks of other namespaces.
		return errors.New("this is an export of all namespaces, which --namespace would merge; leave that flag out, or choose one with --only-namespace")
	case len(sources) == 0:
		sources = []string{metav1.NamespaceAll}
	}
	for _, source := range sources {
		if err := l.api.Check(ctx, cmp.Or(l.Namespace, source)); err != nil {
			return err
		}
	}
	l.header = h
	if namespace := cmp.Or(l.Namespace, sources[0]); namespace != "" && len(sources) == 1 {
		l.say("Importing into namespace %s ...", namespace)
	} else {
		l.say("Importing each object into the namespace that it came from ...")
	}
	return nil
}

// leavesOut is false for a line with no namespace, which is refused rather than passed over.
func (l *loader) leavesOut(namespace string) bool {
	return len(l.OnlyNamespaces) > 0 && namespace != "" && !slices.Contains(l.OnlyNamespaces, namespace)
}

// take stores a Destination or a CronTask before it returns, so that no Task overtakes one. It only starts to store a Task.
func (l *loader) take(ctx context.Context, line input.Line) error {
	head, err := headOf(line.Text)
	kind := head.Kind
	if kind == kindFooter && err == nil {
		var f footer
		if err = decode(line.Text, "", &f); err == nil {
			l.footer = &f
			return nil
		}
	}
	if err == nil && l.leavesOut(head.Metadata.Namespace) {
		l.leftOut++
		if kind == kindDestination {
			l.destinations++
		}
		return nil
	}
	l.objects++
	l.namespaces[head.Metadata.Namespace] = true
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
	ctx, cancel := rowContext(ctx)
	defer cancel()
	o, err := parseObject(line.Text)
	if err != nil {
		return l.count(line.Number, 0, err)
	}
	became, err := store(ctx, o)
	if err != nil {
		err = fmt.Errorf("%s %s: %w", o.Kind, o.Metadata.Name, explainRefusal(err))
	}
	return l.count(line.Number, became, err)
}
