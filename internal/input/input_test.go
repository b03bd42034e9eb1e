package input

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"
	"unicode/utf8"

	. "github.com/onsi/gomega"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var strictTimes = map[string]string{
	"2099-02-10T16:30:00.0+01:00":     "2099-02-10T16:30:00.0+01:00",
	"2099-02-10 16:30:00Z":            "2099-02-10T16:30:00Z",
	"2099-02-10t16:30:00z":            "2099-02-10T16:30:00Z",
	"2099-02-10T17:30:00+0100":        "2099-02-10T17:30:00+01:00",
	"2099-02-10T16:30Z":               "2099-02-10T16:30:00Z",
	"2099-02-10T11:30:00\u221205:00":  "2099-02-10T11:30:00-05:00",
	" 2099-02-10 17:30:00,25 +01\r\n": "2099-02-10T17:30:00.25+01:00",
	"2099-02-10 16:30:00 UTC":         "2099-02-10T16:30:00Z",
	"2099-12-31T23:59:60Z":            "2100-01-01T00:00:00Z",
}

func TestTimeIsReadAsPeopleWriteIt(t *testing.T) {
	g := NewWithT(t)
	for text, want := range strictTimes {
		strict, _, err := Time(text)
		g.Expect(strict, err).To(Equal(want), text)
	}
}

func TestTimeIsNeverGuessed(t *testing.T) {
	for _, text := range []string{
		"", "tomorrow", "4074424200", "2099-02-10", "2099-02-10T16:30:00", "2099-02-30T16:30:00Z", "2099-02-10T16:30:00+25:00",
		"2099-02-10T16:30:00 01:00", "2099-02-10T16:30:00 CST", "10/02/2099 16:30Z", "2099-02-10T16:30:61Z", "9999-12-31T23:59:60Z",
	} {
		_, _, err := Time(text)
		NewWithT(t).Expect(err).To(MatchError(ErrTime), text)
	}
}

func FuzzTimeGivesStrictRFC3339(f *testing.F) {
	for text := range strictTimes {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		strict, instant, err := Time(text)
		if err != nil {
			return
		}
		parsed, err := time.Parse(time.RFC3339, strict)
		if again, _, _ := Time(strict); err != nil || !parsed.Equal(instant) || again != strict || len(strict) > 64 {
			t.Errorf("%q became %q, which is %v (%v) and not %v", text, strict, parsed, err, instant)
		}
	})
}

func TestOnlyAURLWithNoSchemeGetsOne(t *testing.T) {
	for text, want := range map[string]string{
		"example.org/a": "http://example.org/a", "localhost:8080": "http://localhost:8080", "//a": "http://a", "a/?to=https://b": "http://a/?to=https://b",
		"\tHTTPS://a\n": "HTTPS://a", "ftp://a": "ftp://a", "https:/a": "https:/a", "htp:/a": "htp:/a", "https//a": "https//a",
	} {
		NewWithT(t).Expect(URL(text)).To(Equal(want))
	}
}

func FuzzWideEncodingsReadAsUTF8(f *testing.F) {
	f.Add(`"é😀": 1}`)
	f.Fuzz(func(t *testing.T, rest string) {
		if _, err := io.ReadAll(UTF8(strings.NewReader(rest))); err != nil {
			t.Fatal(err)
		}
		text := `{"` + rest
		if !utf8.ValidString(text) {
			return
		}
		for _, e := range []encoding.Encoding{
			unicode.UTF8, unicode.UTF8BOM,
			unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
			unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
			utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
		} {
			encoded, _ := e.NewEncoder().String(text)
			got, err := io.ReadAll(UTF8(iotest.OneByteReader(strings.NewReader(encoded))))
			if err != nil || strings.TrimPrefix(string(got), "\ufeff") != text {
				t.Errorf("%q in %v was read as %q, %v", text, e, got, err)
			}
		}
	})
}

func TestBrokenUTF16StaysBroken(t *testing.T) {
	for _, text := range []string{"\xff\xfe{\x00\x00\xd8}\x00", "\xff\xfe{\x00}"} {
		NewWithT(t).Expect(io.ReadAll(UTF8(strings.NewReader(text)))).NotTo(Satisfy(utf8.Valid))
	}
}

func FuzzLinesAreNumberedAndBoundedWhateverEndsThem(f *testing.F) {
	f.Add([]byte("a\n\nfar too long\n12345678\nlast"))
	f.Fuzz(func(t *testing.T, text []byte) {
		const limit = 8
		text = bytes.ReplaceAll(text, []byte("\r"), nil)
		var want []Line
		for i, line := range bytes.Split(text, []byte("\n")) {
			if len(line) > limit {
				want = append(want, Line{Number: i + 1, TooLong: true})
			} else if len(line) > 0 {
				want = append(want, Line{Number: i + 1, Text: line})
			}
		}
		for _, ending := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			ended := bytes.ReplaceAll(text, []byte("\n"), []byte(ending))
			for _, source := range []io.Reader{bytes.NewReader(ended), iotest.OneByteReader(bytes.NewReader(ended))} {
				var got []Line
				for line, err := range Lines(source, limit) {
					NewWithT(t).Expect(err).NotTo(HaveOccurred())
					got = append(got, line)
				}
				NewWithT(t).Expect(slices.DeleteFunc(append(got, Line{}), func(l Line) bool { return len(l.Text) == 0 && !l.TooLong })).To(
					HaveExactElements(want), "%q", ended)
			}
		}
	})
}

func TestLineThatBreaksOffIsNotYielded(t *testing.T) {
	broken := errors.New("broken")
	var texts []string
	var last error
	for line, err := range Lines(io.MultiReader(strings.NewReader("whole\nhal"), iotest.ErrReader(broken)), 100) {
		texts, last = append(texts, string(line.Text)), err
	}
	NewWithT(t).Expect(texts).To(Equal([]string{"whole", ""}))
	NewWithT(t).Expect(last).To(MatchError(broken))
}
