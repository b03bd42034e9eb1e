package sender

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/url"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"

	. "github.com/onsi/gomega"
	"pgregory.net/rapid"
)

func inJSON(text string) string {
	quoted, _ := json.Marshal(text)
	return string(quoted[1 : len(quoted)-1])
}

// spellings are how receivers echo a value.
var spellings = []func(string) string{
	func(text string) string { return text },
	inJSON,
	func(text string) string { return strings.ReplaceAll(inJSON(text), "/", `\/`) },
	func(text string) (escaped string) {
		for _, unit := range utf16.Encode([]rune(text)) {
			escaped += fmt.Sprintf(`\u%04X`, unit)
		}
		return escaped
	},
	url.QueryEscape,
	url.PathEscape,
	func(text string) string { return strings.ReplaceAll(fmt.Sprintf(" % x", text), " ", "%") },
}

// The filler shares no character with a secret or its spellings, so any other that is kept has leaked.
func TestNoPartOfAnEchoedSecretIsKept(t *testing.T) {
	seeded()
	const filler = "~"
	secret, acrossTheCut := rapid.StringOfN(rapid.RuneFrom([]rune("abuA05 \t\"\\/%+=&<é😀")), 1, 40, -1), 0
	rapid.Check(t, func(t *rapid.T) {
		// Each begins with a character that no escape has, so that one is not found by chance within another's spelling.
		request := &Request{KeepReply: true, Secrets: []string{"X" + secret.Draw(t, "secret"), "Y" + secret.Draw(t, "secret")}}
		before := rapid.OneOf(rapid.IntRange(0, 3), rapid.IntRange(maxExcerpt-60, maxExcerpt+1)).Draw(t, "before")
		body := strings.Repeat(filler, before)
		want := strings.Repeat(filler, min(before, maxExcerpt))
		for range rapid.IntRange(1, 3).Draw(t, "echoes") {
			echo := spellings[rapid.IntRange(0, len(spellings)-1).Draw(t, "spelling")](rapid.SampledFrom(request.Secrets).Draw(t, "which"))
			if len(body) < maxExcerpt {
				if want += blank; len(body)+len(echo) < maxExcerpt {
					want += filler
				} else {
					acrossTheCut++
				}
			}
			body += echo + filler
		}
		got := excerpt(&reply{status: 400, start: []byte(body[:min(int64(len(body)), request.excerptSource())])}, request.Secrets)
		if want = want[:min(len(want), maxExcerpt)]; got != want {
			t.Fatalf("kept %q, want %q", got[min(before, len(got)):], want[min(before, len(want)):])
		}
	})
	NewWithT(t).Expect(acrossTheCut).NotTo(BeZero())
}

func TestExcerptIsShortValidText(t *testing.T) {
	seeded()
	rapid.Check(t, func(t *rapid.T) {
		body := append([]byte(strings.Repeat("x", rapid.SampledFrom([]int{0, maxExcerpt - 3}).Draw(t, "before"))), rapid.SliceOf(rapid.Byte()).Draw(t, "body")...)
		if got := excerpt(&reply{status: 200, start: body}, []string{"", "x\xff"}); len(got) > maxExcerpt || !utf8.ValidString(got) || strings.ContainsAny(got, "\x00\x1b\r") {
			t.Fatalf("kept %q", got)
		}
	})
}

func TestNothingIsKeptOfAReplyInWhichASecretCouldHide(t *testing.T) {
	sender, long := newSender(t, Options{}), strings.Repeat("x", 4*maxExcerpt)
	for name, c := range map[string]struct{ reply, want string }{
		"whole":           {"400 Bad\r\nContent-Length: 10\r\n\r\nno hunter2", "no ***"},
		"in chunks":       {"400 Bad\r\nTransfer-Encoding: chunked\r\n\r\n6\r\nno hun\r\n4\r\nter2\r\n0\r\n\r\n", "no ***"},
		"long":            {"400 Bad\r\n\r\n" + long, long[:maxExcerpt]},
		"compressed":      {"400 Bad\r\nContent-Encoding: br\r\n\r\nno hun", ""},
		"compressed last": {"400 Bad\r\nContent-Encoding: identity\r\nContent-Encoding: gzip\r\n\r\nno hun", ""},
		"packed for hops": {"400 Bad\r\nTransfer-Encoding: gzip\r\n\r\nno hun", ""},
		"a range":         {"206 Partial\r\n\r\nno hun", ""},
		"a range as 200":  {"200 OK\r\nContent-Range: bytes 0-5/10\r\n\r\nno hun", ""},
		"cut off":         {"400 Bad\r\nContent-Length: 10\r\n\r\nno hun", ""},
		"cut off late":    {"400 Bad\r\nContent-Length: 9000\r\n\r\n" + long, ""},
		"chunk cut off":   {"400 Bad\r\nTransfer-Encoding: chunked\r\n\r\na\r\nno hun", ""},
		"UTF-16":          {"400 Bad\r\n\r\nh\x00u\x00n\x00t\x00e\x00r\x002\x00", ""},
	} {
		address := serveRaw(t, func(conn net.Conn, in *bufio.Reader) {
			readHead(in)
			_, _ = io.WriteString(conn, "HTTP/1.1 "+c.reply)
			_ = conn.Close()
		})
		result := send(t, sender, Request{URL: address, KeepReply: true, Secrets: []string{"hunter2"}})
		NewWithT(t).Expect(result).To(And(HaveField("HTTPStatus", Not(BeZero())), HaveField("Reply", c.want)), name)
	}
}

func TestNothingIsKeptOfAReplyThatTakesTooLongToSearch(t *testing.T) {
	g, token := NewWithT(t), strings.Repeat("0123456789", 6000)
	g.Expect(excerpt(&reply{start: []byte("no " + token)}, []string{"x" + token, "no " + token})).To(Equal(blank))
	// Each backslash may stand for itself, or begin an escape.
	g.Expect(excerpt(&reply{start: []byte("no " + strings.Repeat(`\`, 2000))}, []string{strings.Repeat(`\`, 100) + "x"})).To(BeEmpty())
}
