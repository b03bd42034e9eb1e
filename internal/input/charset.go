package input

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"unicode/utf16"
	"unicode/utf8"
)

// notText stands for a broken character. It is not UTF-8, so it is refused further on; the U+FFFD
// that x/text's decoders give would be stored, or hashed, as if it had been meant.
const notText = 0xff

// UTF8 returns JSON text in UTF-8. It tells UTF-16 and UTF-32 by their byte-order mark or, as JSON
// begins with ASCII, by their zero bytes. A mark is passed on, as U+FEFF.
func UTF8(r io.Reader) io.Reader {
	source := bufio.NewReader(r)
	head, _ := source.Peek(4) // an error comes again with the next read
	for _, encoding := range []wide{
		{width: 4, order: binary.LittleEndian}, {width: 4, order: binary.BigEndian},
		{width: 2, order: binary.LittleEndian}, {width: 2, order: binary.BigEndian},
	} {
		if len(head) >= encoding.width {
			if first := encoding.unit(head); first == '\ufeff' || 0 < first && first < utf8.RuneSelf {
				encoding.source = source
				return &encoding
			}
		}
	}
	return source
}

// wide reads UTF-16 or UTF-32 as UTF-8.
type wide struct {
	source  *bufio.Reader
	width   int
	order   binary.ByteOrder
	pending bytes.Buffer
}

func (w *wide) unit(b []byte) rune {
	if w.width == 2 {
		return rune(w.order.Uint16(b))
	}
	return rune(w.order.Uint32(b)) //nolint:gosec // one that overflows is no valid rune either way
}

func (w *wide) Read(p []byte) (int, error) {
	// Wait for the first character only: a stream's next line may be long in coming.
	for w.pending.Len() == 0 || w.pending.Len() < len(p) && w.source.Buffered() >= 4 {
		if err := w.decode(); err != nil {
			return 0, err
		}
	}
	return w.pending.Read(p)
}

func (w *wide) decode() error {
	next, err := w.source.Peek(w.width)
	if err != nil {
		if len(next) == 0 || !errors.Is(err, io.EOF) {
			return err
		}
		_, _ = w.source.Discard(len(next))
		return w.pending.WriteByte(notText)
	}
	character, size := w.unit(next), w.width
	if w.width == 2 && utf16.IsSurrogate(character) {
		if pair, err := w.source.Peek(4); err == nil {
			if joined := utf16.DecodeRune(character, w.unit(pair[2:])); joined != utf8.RuneError {
				character, size = joined, 4
			}
		}
	}
	_, _ = w.source.Discard(size)
	if !utf8.ValidRune(character) {
		return w.pending.WriteByte(notText)
	}
	_, err = w.pending.WriteRune(character)
	return err
}
