package sender

import (
	"fmt"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"strconv"
	"strings"
	"testing"

	. "github.com/onsi/gomega"
	"pgregory.net/rapid"
)

var (
	modelEscape    = regexp.MustCompile(`%([0-9a-fA-F]{2})`)
	modelWide      = regexp.MustCompile(`%[uU]00([0-9a-fA-F]{2})`)
	modelParameter = regexp.MustCompile(`;[^/]*`)
	modelTail      = regexp.MustCompile(`(?s)[?#\x00].*`)
	modelPadding   = regexp.MustCompile(` +(/|$)`)
)

func decodeWith(escape *regexp.Regexp) func(string) string {
	return func(text string) string {
		return escape.ReplaceAllStringFunc(text, func(found string) string {
			value, _ := strconv.ParseUint(found[len(found)-2:], 16, 8)
			return string([]byte{byte(value)})
		})
	}
}

// serverSteps are what servers and proxies do to a path, each in some order. They share no code with Prefix.
var serverSteps = []func(string) string{
	decodeWith(modelEscape),
	decodeWith(modelWide),
	strings.NewReplacer("%2e", ".", "%2E", ".").Replace,
	strings.NewReplacer(`\`, "/").Replace,
	strings.NewReplacer("\t", "", "\n", "").Replace,
	strings.NewReplacer("\xc0\xae", ".", "\xc0\xaf", "/", "．", ".", "／", "/").Replace,
	func(p string) string { return modelParameter.ReplaceAllString(p, "") },
	func(p string) string { return modelTail.ReplaceAllString(p, "") },
	func(p string) string { return modelPadding.ReplaceAllString(p, "$1") },
	path.Clean,
	func(p string) string { return (&url.URL{Path: "/"}).ResolveReference(&url.URL{Path: p}).Path },
}

// readingOutside tries every order of serverSteps, and returns a result that is not under /hooks.
func readingOutside(sent string) (reading string, found bool) {
	seen := map[string]bool{sent: true}
	for queue := []string{sent}; len(queue) > 0; queue = queue[1:] {
		if !strings.HasPrefix(queue[0]+"/", "/hooks/") {
			return queue[0], true
		}
		for _, step := range serverSteps {
			if next := step(queue[0]); !seen[next] {
				seen[next], queue = true, append(queue, next)
			}
		}
	}
	return "", false
}

func drawPath(t *rapid.T) string {
	dot := rapid.SampledFrom([]string{".", ".", "%2e", "%2E", "%252e", "%25%32%65", "%u002e", "%c0%ae", "．"})
	segment := rapid.OneOf(rapid.SampledFrom([]string{"a", "a", "hooks", "", "%", "a..b", ";x"}), dot, rapid.Custom(func(t *rapid.T) string {
		return dot.Draw(t, "dot") + rapid.SampledFrom([]string{"", "", "", "%09"}).Draw(t, "between") + dot.Draw(t, "dot") +
			rapid.SampledFrom([]string{"", "", "", ";x", "%3Bx", "%20", "%00", "%3F", "%23"}).Draw(t, "after")
	}))
	text := rapid.SampledFrom([]string{"/hooks", "/hooks", "/hooks", "/hooks/a", "/hooks/a", "/hookshot", "/HOOKS", "//hooks", "/%68ooks", ""}).Draw(t, "start")
	for range rapid.IntRange(0, 4).Draw(t, "segments") {
		text += rapid.SampledFrom([]string{"/", "/", "/", "/", "/", "%2F", "%252f", `\`, "%5c", "%c0%af", "／"}).Draw(t, "slash") + segment.Draw(t, "segment")
	}
	return text
}

func prefixOf(t testing.TB, text string) Prefix {
	parsed, err := ParseURL(text)
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	return parsed.Prefix()
}

// drawOrigin returns an origin, and whether it is https://billing.example in some spelling. Nothing is sent to it.
func drawOrigin(t *rapid.T) (origin string, same bool) {
	same = true
	part := func(label string, right, wrong []string) string {
		if rapid.IntRange(0, 7).Draw(t, "wrong "+label) == 7 {
			same = false
			return rapid.SampledFrom(wrong).Draw(t, label)
		}
		return rapid.SampledFrom(right).Draw(t, label)
	}
	origin = part("scheme", []string{"https://", "HTTPS://"}, []string{"http://", "https:/", "https:///"}) +
		part("user", []string{"", "me@", "other.example:443@", "a@b@"}, []string{"other.example/@", "other.example#@", "other.example?@", `other.example\@`}) +
		part("host", []string{"billing.example", "BILLING.Example"}, []string{
			"billing.example.", "billing.example.other.example", "xbilling.example", "billing-example", "b\u0456lling.example",
			"billing.example@other.example", "billing.example:443@other.example", "billing.example%2F@other.example", "billing.example%00",
		}) + part("port", []string{"", ":443", ":0443", ":"}, []string{":80", ":4430", ":44", ":65979"})
	return origin, same
}

func TestCredentialsNeverLeaveThePrefix(t *testing.T) {
	seeded()
	prefix, kept, refused := prefixOf(t, "https://billing.example/hooks/"), 0, 0
	from, _ := ParseURL("https://billing.example/hooks/a/b")
	request := &Request{FollowRedirects: true, Within: &prefix}
	rapid.Check(t, func(t *rapid.T) {
		origin, same := drawOrigin(t)
		text := origin + drawPath(t)
		judge := func(how string, target *URL, same bool) {
			kept++
			if reading, outside := readingOutside(target.Path); outside || !same || target.Scheme != "https" || target.Address != "billing.example:443" {
				t.Fatalf("%s takes the credentials to %+v, which a server may read as %q", how, target, reading)
			}
		}
		if target, err := ParseURL(text); err == nil && prefix.Contains(target) {
			judge(text, target, same)
		} else {
			refused++
		}
		relative := drawPath(t)
		for location, same := range map[string]bool{text: same, relative: true, "." + relative: true, ".." + relative: true} {
			if next, _ := request.redirect(from, &reply{status: http.StatusTemporaryRedirect, header: http.Header{"Location": {location}}}, 0); next != nil {
				judge("a redirect to "+location, next, same)
			}
		}
	})
	NewWithT(t).Expect(min(kept, refused)).To(BeNumerically(">", 10), "both sides were reached")
}

func TestURLIsWithinThePrefixOrRefusedOrNoMatch(t *testing.T) {
	const host, in = "https://billing.example", "https://billing.example/hooks/"
	prefix := prefixOf(t, host+"/hooks")
	for want, urls := range map[string][]string{
		"within": {
			host + "/hooks", host + "/hooks/", host + "/hooks?to=/../..", host + "/hooks/team%2Fapp", host + "/hooks/a/../b", host + "/hooks/a..b/...",
			in + "a%2525252541", host + "/hooks/100%", "HTTPS://me:pw@BILLING.example:443/hooks/a",
		},
		"refused": {
			in + "..", in + "%2e%2E/a", in + "..%2Fa", in + `..\a`, in + "..;x/a", in + "%252e%252e", in + "a/../..", in + "a%2Fb/..",
			in + "%u002e%u002E", in + "%c0%ae%c0%ae", in + "．．", in + ".%09.",
			in + "a%252525252541", in + "%" + strings.Repeat("25", 4000) + "2e.",
		},
		"no match": {host, host + "/hookshot", host + "/hooks%2Fa", host + "/a/../hooks", host + "./hooks", host + ":8443/hooks", "http://billing.example/hooks"},
	} {
		for _, text := range urls {
			target, _ := ParseURL(text)
			got := map[string]string{"true true": "within", "true false": "refused", "false false": "no match"}[fmt.Sprint(prefix.Matches(target), prefix.Contains(target))]
			if got != want {
				t.Errorf("%s: got %q, want %q", text, got, want)
			}
		}
	}
}
