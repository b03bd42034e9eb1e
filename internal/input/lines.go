package input

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"iter"
)

// Line is one line of a text, without its ending.
type Line struct {
	// Number counts from 1.
	Number int
	// Text is empty if the line is TooLong.
	Text    []byte
	TooLong bool
}

// Lines yields each line of r as soon as it has ended, in LF, CRLF or CR. It holds at most limit bytes:
// a longer line is skipped as it passes. A read error comes last, with the number of the line that it cut off.
func Lines(r io.Reader, limit int) iter.Seq2[Line, error] {
	return func(yield func(Line, error) bool) {
		source, line := bufio.NewReaderSize(r, 64<<10), Line{Number: 1}
		returns := 0 // the CRs that have just been read
		for {
			if _, err := source.Peek(1); err != nil {
				if !errors.Is(err, io.EOF) {
					yield(Line{Number: line.Number}, err)
				} else if len(line.Text) > 0 || line.TooLong {
					yield(line, nil)
				}
				return
			}
			chunk, _ := source.Peek(source.Buffered())
			if returns > 0 { // CR CR LF, from a file that was converted twice, is one ending too
				switch chunk[0] {
				case '\r':
					returns++
					_, _ = source.Discard(1)
				case '\n':
					returns = 0
					_, _ = source.Discard(1)
				default:
					line.Number, returns = line.Number+returns-1, 0
				}
				continue
			}
			end := bytes.IndexAny(chunk, "\r\n")
			if end < 0 {
				line.add(chunk, limit)
				_, _ = source.Discard(len(chunk))
				continue
			}
			line.add(chunk[:end], limit)
			if chunk[end] == '\r' {
				returns = 1
			}
			_, _ = source.Discard(end + 1)
			if !yield(line, nil) {
				return
			}
			line = Line{Number: line.Number + 1}
		}
	}
}

func (l *Line) add(part []byte, limit int) {
	if l.TooLong = l.TooLong || len(l.Text)+len(part) > limit; l.TooLong {
		l.Text = nil
		return
	}
	// append grows a long slice by a quarter at a time, which leaves four times the line as garbage.
	if size := len(l.Text) + len(part); size > cap(l.Text) {
		l.Text = append(make([]byte, 0, min(max(size, 4*cap(l.Text)), limit)), l.Text...)
	}
	l.Text = append(l.Text, part...)
}
