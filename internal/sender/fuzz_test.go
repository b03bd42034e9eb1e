package sender

import (
	"bufio"
	"bytes"
	"net"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/test/linear"
)

// addSeed has linear.Check repeat the middle one of three parts.
func addSeed(f *testing.F, before, repeated, after string) {
	f.Add([]byte(before+repeated+after), uint(len(before)), uint(len(repeated)))
}

// FuzzURL takes its text as a Task's URL, as a prefix, and as the Location of a redirect. Nothing is sent.
func FuzzURL(f *testing.F) {
	const hooks = "https://billing.example/hooks"
	addSeed(f, hooks+"/%", "25", "2e%2e/a")
	addSeed(f, hooks+"/", "%u00", "2e.")
	addSeed(f, hooks, "/a/..", "/b?c=/../d#e")
	addSeed(f, hooks, "/%252f", "..;x")
	addSeed(f, hooks+"/", "．", "%09/%c0%ae")
	addSeed(f, "HTTPS://me:", "p@", "BILLING.example:0443/hooks/team%2fapp")
	addSeed(f, "http://ops", ":1", "#cd@host/")
	addSeed(f, "http://[fe80::1%25", "eth", "]:80/ a")
	addSeed(f, "http://", "bücher日本語.", "example/")
	addSeed(f, "http://ü.xn--", "a", "/")
	addSeed(f, "./"+strings.Repeat("a", 2000), "/b/..", "")
	addSeed(f, "", "../", "hooks/a")
	addSeed(f, "//billing.example/hooks/", `\`, "..")

	prefix := prefixOf(f, hooks)
	from, _ := ParseURL(hooks + "/a/b")
	request := &Request{FollowRedirects: true, Within: &prefix}
	redirectTo := func(location string) *URL {
		next, _ := request.redirect(from, &reply{status: http.StatusTemporaryRedirect, header: http.Header{"Location": {location}}}, 0)
		return next
	}
	f.Fuzz(func(t *testing.T, text []byte, start, length uint) {
		if target, err := ParseURL(string(text)); err == nil {
			checkSendable(t, target)
			if prefix.Contains(target) {
				checkUnderHooks(t, target)
			}
		}
		if next := redirectTo(string(text)); next != nil {
			checkSendable(t, next)
			checkUnderHooks(t, next)
		}
		linear.Check(t, text, start, length, func(text []byte) {
			if target, err := ParseURL(string(text)); err == nil {
				prefix.Contains(target)
				target.Prefix().Contains(from)
				target.Parts()
			}
			redirectTo(string(text))
		})
	})
}

// checkSendable fails if a URL could break out of its request line, or would change if it were read again.
func checkSendable(t *testing.T, target *URL) {
	sent := target.Path + target.Query
	if !strings.HasPrefix(sent, "/") || strings.ContainsFunc(sent+target.Host, func(r rune) bool { return r <= ' ' || r > '~' }) {
		t.Fatalf("a request cannot hold %+v", target)
	}
	again, err := ParseURL("http://host" + sent)
	if err != nil || again.Path != target.Path || again.Query != target.Query {
		t.Fatalf("%+v is read again as %+v, %v", target, again, err)
	}
	if !target.Prefix().Contains(target) {
		t.Fatalf("%+v is outside its own prefix", target)
	}
}

func checkUnderHooks(t *testing.T, target *URL) {
	if target.Scheme != "https" || target.Address != "billing.example:443" {
		t.Fatalf("the credentials go to %+v", target)
	}
	const longestModelled = 64 // the readings of a longer path are too many to try
	if len(target.Path) > longestModelled {
		return
	}
	if reading, outside := readingOutside(target.Path); outside {
		t.Fatalf("the credentials go to %q, which a server may read as %q", target.Path, reading)
	}
}

// recording is a connection on which a receiver has sent these bytes, and hung up.
type recording struct {
	net.Conn
	sent *bytes.Reader
}

func (r recording) Read(p []byte) (int, error) { return r.sent.Read(p) }

// outcomeOf reads a reply as an attempt does. It returns nil if that is no answer.
func outcomeOf(sent []byte, secret string) *outcome.Outcome {
	c := &conn{stream: recording{sent: bytes.NewReader(sent)}}
	c.in = bufio.NewReader(c)
	answer, body, err := c.readHead()
	if err != nil {
		return nil
	}
	request := &Request{KeepReply: true, Secrets: []string{secret}}
	c.readBody(answer, body, request.excerptSource())
	return classifyReply(answer, request, time.Now())
}

func FuzzReply(f *testing.F) {
	const secret, refusal = "hunter2", "HTTP/1.1 400 Bad\r\n\r\n"
	addSeed(f, "", "\r\n", emptyOK)
	addSeed(f, "", "HTTP/1.1 100 Continue\r\n\r\n", emptyOK)
	addSeed(f, "HTTP/1.1 200 OK\r\nA: b\r\n", " c\r\n", "\r\n")
	addSeed(f, "HTTP/1.1 200 OK\r\n", "Content-Length: 1\r\n", "\r\na")
	addSeed(f, "HTTP/1.1 429 hunter2\r\nRetry-After: ", "9", "e9\r\nDate: Tue, 01 Jan 2030 00:00:00 GMT\r\n\r\n")
	addSeed(f, "HTTP/1.1 503 X\r\nTransfer-Encoding: chunked\r\n\r\n", "3\r\nhun\r\n4\r\nter2\r\n", "0\r\nA: b\r\n\r\n")
	addSeed(f, refusal, `hunter2 \u0068unter%32`, "\x1b[2J\xff")
	addSeed(f, refusal, "a", "")
	addSeed(f, refusal, `\`, "")
	addSeed(f, refusal, "%25", "")
	addSeed(f, "HTTP/2", " ", "200")
	addSeed(f, "\x00\x00\x00\x04", "\x00", "\x00\x00\x00\x00")

	f.Fuzz(func(t *testing.T, sent []byte, start, length uint) {
		if result := outcomeOf(sent, secret); result != nil {
			checkOutcome(t, result, sent, secret)
		}
		linear.Check(t, sent, start, length, func(sent []byte) {
			outcomeOf(sent, secret)
			outcomeOf(sent, string(sent[len(sent)/2:])) // whoever chooses a reply may choose a secret that nearly fits it
		})
	})
}

func checkOutcome(t *testing.T, result *outcome.Outcome, sent []byte, secret string) {
	switch {
	case !bytes.Contains(sent, []byte(" "+strconv.Itoa(int(result.HTTPStatus)))):
		t.Fatalf("the receiver did not send the status of %+v", result)
	case (result.Class == outcome.Done) != (result.HTTPStatus/100 == 2):
		t.Fatalf("%+v has the wrong class", result)
	case result.RetryAfter < 0 || result.RetryAfter > longestWait:
		t.Fatalf("%+v has an impossible wait", result)
	case strings.Contains(result.Reply, secret) || strings.Contains(result.Message, secret):
		t.Fatalf("%+v shows the secret", result)
	case len(result.Reply) > maxExcerpt || !utf8.ValidString(result.Reply) || strings.ContainsAny(result.Reply, "\x00\x1b\r"):
		t.Fatalf("%q is not a short, plain text", result.Reply)
	}
}
