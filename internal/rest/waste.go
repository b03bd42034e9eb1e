package rest

import (
	"errors"
	"io"
	"iter"
	"net/http"
	"sync/atomic"

	"github.com/tasker-operator/tasker/internal/input"
)

// A batch may waste this much work, whatever its size.
const (
	maxRefusedLines = 1000
	maxBlankLines   = 100_000
	maxWastedBytes  = 8 << 20

	// shortestLine is below the size of any line that could be stored.
	shortestLine = 32
)

// wasteLimit ends a batch that costs far more than it took to send and stores little, as a gzipped file of
// the wrong kind does. Each limit grows with the bytes received and the lines stored, so a batch of
// real lines that is not compressed never reaches one.
type wasteLimit struct {
	// These belong to the goroutine that reads the request.
	received, expanded, blank int64

	stored, refused atomic.Int64
	// useful is the size of the lines that are stored or may yet be.
	useful atomic.Int64
}

// open is openText, for a text that ends with an error once too much of it was of no use. That
// cannot wait for a line's end, as a line need not have one.
func (w *wasteLimit) open(r *http.Request) (io.Reader, error) {
	text, err := openText(r.Header, readerFunc(func(p []byte) (int, error) {
		n, err := r.Body.Read(p)
		w.received += int64(n)
		return n, err
	}))
	return readerFunc(func(p []byte) (int, error) {
		// Twice, as UTF-16 can grow by half in UTF-8.
		if w.expanded-w.useful.Load() > maxWastedBytes+2*w.received {
			return 0, endBatch("more than %d MiB of its text, once unzipped, was blank, refused or too long", maxWastedBytes>>20)
		}
		n, err := text.Read(p)
		w.expanded += int64(n)
		return n, err
	}), err
}

// lines yields each line that is not blank, or why it is refused unread. If the batch ends early, the last one says why.
func (w *wasteLimit) lines(text io.Reader) iter.Seq2[input.Line, error] {
	return func(yield func(input.Line, error) bool) {
		for line, err := range input.Lines(text, maxRequest) {
			if err == nil {
				err = w.checkLines()
			}
			if err != nil {
				yield(line, brokeOff(err))
				return
			}
			if line.TooLong {
				err = errTooLarge
			} else if len(trim(line.Text)) == 0 {
				w.blank++
				continue
			}
			if !yield(line, err) {
				return
			}
		}
	}
}

func brokeOff(err error) error {
	if _, worded := errors.AsType[*refusal](err); worded {
		return err
	}
	return invalid("the request broke off at this line: %v", err)
}

// started counts a line that is not blank, and returns what to call with its outcome.
func (w *wasteLimit) started(text []byte) (ended func(error)) {
	size := int64(len(text))
	w.useful.Add(size)
	return func(err error) {
		if err == nil {
			w.stored.Add(1)
			return
		}
		w.refused.Add(1)
		w.useful.Add(-size)
	}
}

// checkLines fails once too many lines were refused or blank.
func (w *wasteLimit) checkLines() error {
	earned := w.stored.Load() + w.received/shortestLine
	switch {
	case w.refused.Load() > maxRefusedLines+earned:
		return endBatch("more than %d of its lines were refused", maxRefusedLines)
	case w.blank > maxBlankLines+10*earned:
		return endBatch("more than %d of its lines were blank", maxBlankLines)
	}
	return nil
}

func endBatch(cause string, limit int) error {
	return invalid("the batch ends here, as "+cause+"; nothing from this line on was stored, so fix it and send the rest again", limit)
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }
