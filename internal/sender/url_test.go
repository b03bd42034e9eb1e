package sender

import (
	"encoding/base64"
	"flag"
	"strings"
	"testing"

	. "github.com/onsi/gomega"
	"pgregory.net/rapid"

	"github.com/tasker-operator/tasker/internal/outcome"
)

// piece is a part of a URL as it is typed, and as it must be sent in a path and in a query.
type piece struct{ typed, inPath, inQuery string }

var pieces = func() []piece {
	all := []piece{
		{"é", "%C3%A9", "%C3%A9"}, {"😀", "%F0%9F%98%80", "%F0%9F%98%80"}, {" x", "%20x", "%20x"},
		{`"`, "%22", "%22"}, {"<", "%3C", "%3C"}, {">", "%3E", "%3E"},
		{"{", "%7B", "{"}, {"}", "%7D", "}"}, {"`", "%60", "`"}, {"^", "%5E", "^"}, {"|", "%7C", "|"}, {`\`, "%5C", `\`},
	}
	for same := range strings.FieldsSeq(`a Z 0 / // . .. /../ %2F %2f %2e %41 %25 %00 %ff %C3%A9 % %o %2 ! $ & ' ( ) * + , ; = : @ [ ] ~ - _`) {
		all = append(all, piece{same, same, same})
	}
	return all
}()

// seeded makes a property test the same on every run, unless flags say otherwise.
func seeded() {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "1000", "rapid.nofailfile": "true"} {
		if f := flag.Lookup(name); f.Value.String() == f.DefValue {
			_ = f.Value.Set(value)
		}
	}
}

func TestURLArrivesAsTyped(t *testing.T) {
	seeded()
	origin, requests := serveRecording(t, emptyOK)
	sender := newSender(t, Options{IdleConns: 1, IdleConnsPerHost: 1})
	rapid.Check(t, func(r *rapid.T) {
		typed, want := origin+"/", "/"
		for _, p := range rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 8).Draw(r, "path") {
			typed, want = typed+p.typed, want+p.inPath
		}
		if rapid.Bool().Draw(r, "has a query") {
			typed, want = typed+"?", want+"?"
			for _, p := range rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 8).Draw(r, "query") {
				typed, want = typed+p.typed, want+p.inQuery
			}
		}
		typed += rapid.SampledFrom([]string{"", " ", "#", "#a?b%"}).Draw(r, "end")
		g := NewWithT(r)
		g.Expect(send(t, sender, Request{URL: typed}).Class).To(Equal(outcome.Done))
		g.Expect((<-requests).Lines[:2]).To(Equal([]string{"POST " + want + " HTTP/1.1", "Host: " + strings.TrimPrefix(origin, "http://")}))
	})
}

func TestPasswordIsSentAsABrowserWould(t *testing.T) {
	g, sender := NewWithT(t), newSender(t, Options{})
	origin, requests := serveRecording(t, emptyOK)
	for typed, meant := range map[string]string{
		"ops:a^b": "ops:a^b", "ops:[a]": "ops:[a]", "ops:pä ss": "ops:pä ss", "ops:50%off": "ops:50%off", "a@b.org:c@d": "a@b.org:c@d",
		"ops:12%23cd+": "ops:12#cd+", "token": "token:",
	} {
		g.Expect(send(t, sender, Request{URL: strings.Replace(origin, "//", "//"+typed+"@", 1)}).Class).To(Equal(outcome.Done), typed)
		g.Expect((<-requests).Lines).To(ContainElement("Authorization: Basic " + base64.StdEncoding.EncodeToString([]byte(meant))))
	}
}

func TestPasswordThatHidesTheHostIsRefused(t *testing.T) {
	g, sender := NewWithT(t), newSender(t, Options{})
	origin, requests := serveRecording(t, emptyOK)
	for _, rest := range []string{"#cd@host/", "?cd@host/", "#c/d@host", "x/cd@host/"} {
		g.Expect(send(t, sender, Request{URL: origin + rest})).To(
			And(classed(outcome.Permanent, outcome.InvalidRequest), HaveField("Message", ContainSubstring("percent-encode"))), rest)
	}
	g.Expect(requests).To(BeEmpty())
	for _, rest := range []string{"?to=a@b.org", "/a@b.org", "/#a@b.org"} {
		g.Expect(send(t, sender, Request{URL: origin + rest}).Class).To(Equal(outcome.Done), rest)
	}
}

func TestHostThatIsTooLongToResolveIsNotConvertedToASCII(t *testing.T) {
	g, longest := NewWithT(t), strings.Repeat("ü.", 126)+"a"
	g.Expect(ParseURL("http://" + longest)).To(HaveField("Host", HavePrefix("xn--")))
	_, err := ParseURL("http://" + longest + "ab")
	g.Expect(err).To(MatchError(errBadURL))
}
