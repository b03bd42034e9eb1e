package sender

import (
	"encoding/hex"
	"strings"
)

// A Task's URL passes through these each time that the Task is judged, so they use no regular expression.

const hexDigits = "0123456789ABCDEF"

// byteSet tells for each byte whether it is a member.
type byteSet [256]bool

// The characters that a browser escapes.
var (
	escapedInPath  = unprintableAnd("\"<>`{}^|\\")
	escapedInQuery = unprintableAnd(`"<>`)
)

// unprintableAnd has spaces, control characters, all that is not ASCII, and the others.
func unprintableAnd(others string) *byteSet {
	var set byteSet
	for b := range set {
		set[b] = b <= ' ' || b >= 0x7f || strings.ContainsRune(others, rune(b))
	}
	return &set
}

func escape(text string, special *byteSet) string {
	escaped := make([]byte, 0, len(text))
	for _, b := range []byte(text) {
		if special[b] {
			escaped = append(escaped, '%', hexDigits[b>>4], hexDigits[b&0xf])
		} else {
			escaped = append(escaped, b)
		}
	}
	return string(escaped)
}

// escapedByte decodes the escape at the start of text, if there is one.
func escapedByte(text []byte) (b byte, ok bool) {
	if len(text) < len("%00") || text[0] != '%' {
		return 0, false
	}
	var decoded [1]byte
	_, err := hex.Decode(decoded[:], text[1:3])
	return decoded[0], err == nil
}

// unescape leaves a stray % as it is.
func unescape(text string) string {
	if !strings.Contains(text, "%") {
		return text
	}
	decoded := make([]byte, 0, len(text))
	for rest := []byte(text); len(rest) > 0; {
		if b, ok := escapedByte(rest); ok {
			decoded, rest = append(decoded, b), rest[len("%00"):]
		} else {
			decoded, rest = append(decoded, rest[0]), rest[1:]
		}
	}
	return string(decoded)
}

// upperEscapes gives each escape one spelling, with its digits in upper case.
func upperEscapes(text string) string {
	if !strings.Contains(text, "%") {
		return text
	}
	upper := []byte(text)
	for i := 0; i < len(upper); i++ {
		if b, ok := escapedByte(upper[i:]); ok {
			upper[i+1], upper[i+2] = hexDigits[b>>4], hexDigits[b&0xf]
			i += len("00")
		}
	}
	return string(upper)
}
