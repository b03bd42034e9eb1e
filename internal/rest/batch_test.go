package rest

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/linear"
)

// lineVerdict is what a batch makes of a line, short of storing it.
type lineVerdict struct {
	number      int
	fingerprint string
	// status is zero for a line that would be stored.
	status int
}

// readBatch reads a request as the route does. endedEarly says that a limit on waste, or broken gzip data, cut it off.
func readBatch(t *testing.T, body []byte, coding string) (verdicts []lineVerdict, endedEarly bool) {
	statusOf := func(err error) int {
		refused, ok := errors.AsType[*refusal](err)
		if !ok || refused.status/100 != 4 || len(refused.Msg) > 1<<10 {
			t.Fatalf("%.2000v is no short refusal of the client's input", err)
		}
		return refused.status
	}
	var wasted wasteLimit
	text, err := wasted.open(&http.Request{Header: http.Header{"Content-Encoding": {coding}}, Body: io.NopCloser(bytes.NewReader(body))})
	if err != nil {
		return []lineVerdict{{status: statusOf(err)}}, true
	}
	for line, err := range wasted.lines(text) {
		if endedEarly {
			t.Fatalf("line %d follows the end of the batch", line.Number)
		}
		endedEarly = err != nil && !line.TooLong
		verdict, ended := lineVerdict{number: line.Number}, wasted.started(line.Text)
		if err == nil {
			verdict.fingerprint, err = fingerprintOf(line.Text)
		}
		if err != nil {
			verdict.status = statusOf(err)
		}
		ended(err)
		verdicts = append(verdicts, verdict)
	}
	return verdicts, endedEarly
}

func fingerprintOf(line []byte) (string, error) {
	if err := judge(line); err != nil {
		return "", err
	}
	request, _ := decodeCreateRequest(line)
	return request.fingerprint()
}

// gzipped has a member for each part, as files that were joined with cat have.
func gzipped(parts ...[]byte) []byte {
	var zipped bytes.Buffer
	member, _ := gzip.NewWriterLevel(&zipped, gzip.BestSpeed) // neither the level nor a buffer can fail
	for _, part := range parts {
		member.Reset(&zipped)
		_, _ = member.Write(part)
		_ = member.Close()
	}
	return zipped.Bytes()
}

func inUTF16(text []byte) (wide []byte) {
	for _, unit := range utf16.Encode([]rune("\ufeff" + string(text))) {
		wide = binary.LittleEndian.AppendUint16(wide, unit)
	}
	return wide
}

// FuzzBatch takes its input both for a batch's text, and for gzip data.
func FuzzBatch(f *testing.F) {
	const good = `{"webhook": {` + soon + `, "labels": {"a": "b"}}}`
	for _, seed := range []string{
		good + "\n", good + "\r\n\r\n" + good, good + "\r\r\n" + `{"hash": {"delay_seconds": 0, "secret": "😀"}}` + "\r", "\ufeff\x1e" + good + "\x1a",
		"\n", "\r", " ", "x\n", "[", `{"a":`, "\x00", "\xff\xfe\x00\xd8", string(inUTF16([]byte(good + "\n"))),
		string(gzipped([]byte(good + "\n"))), string(gzipped(nil)), string(gzipped([]byte(good))[:40]), string(gzipped(gzipped([]byte(good)))),
		string(gzipped(bytes.Repeat([]byte("\n"), 2*maxBlankLines))),
	} {
		f.Add([]byte(seed), uint(0), uint(len(seed)))
	}
	for _, repeated := range [][3]string{
		{`{"webhook": {"body": `, `[`, ``}, {`{"webhook": {"body": [`, `0,`, `0]}}`}, {`{"hash": {"secret": "`, `\u0041`, `"}}`},
		{`{"hash": {"secret": "s", "execution_time": "2099-01-01T00:00:00Z`, `[a=b]`, `"}}`}, {`{"hash": {"delay_seconds": 1`, `0`, `}}`},
		{`{"webhook": {"delay_seconds": 1, "body": "b", "url": "a/%`, `25`, `"}}`},
	} {
		f.Add([]byte(strings.Join(repeated[:], "")), uint(len(repeated[0])), uint(len(repeated[1])))
	}
	f.Fuzz(func(t *testing.T, text []byte, from, length uint) {
		g := NewWithT(t)
		plain, endedEarly := readBatch(t, text, "")
		for i := 1; i < len(plain); i++ {
			g.Expect(plain[i].number).To(BeNumerically(">", plain[i-1].number))
		}
		cut := from % uint(len(text)+1)
		same := [][]byte{gzipped(text), gzipped(text[:cut], nil, text[cut:])}
		if utf8.Valid(text) && bytes.IndexByte(text, 0) < 0 {
			same = append(same, gzipped(inUTF16(text)))
		}
		for _, zipped := range same {
			// The limits on waste go by the bytes received, so they may end one form and not the other.
			if got, ended := readBatch(t, zipped, "gzip"); !ended && !endedEarly {
				g.Expect(got).To(Equal(plain))
			}
		}
		linear.Check(t, text, from, length, func(text []byte) { readBatch(t, gzipped(text), "gzip") })
		linear.Check(t, text, from, length, func(zipped []byte) { readBatch(t, zipped, "gzip") })
	})
}
