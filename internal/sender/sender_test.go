package sender

import (
	"cmp"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/internal/outcome"
)

func serve(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func newSender(t *testing.T, options Options) *Sender {
	if options.Now == nil {
		options.Now = time.Now
	}
	sender := NewSender(options)
	t.Cleanup(sender.Close)
	return sender
}

func send(t *testing.T, sender *Sender, request Request) *outcome.Outcome {
	request.Deadline = cmp.Or(request.Deadline, time.Now().Add(time.Minute))
	return sender.Send(t.Context(), &request)
}

func classed(class outcome.Class, reason outcome.Reason) OmegaMatcher {
	return And(HaveField("Class", class), HaveField("Reason", reason))
}

func TestAnswersAreClassed(t *testing.T) {
	sender, url := newSender(t, Options{}), serve(t, func(w http.ResponseWriter, r *http.Request) {
		code, _ := strconv.Atoi(r.URL.Path[1:])
		w.WriteHeader(code)
	})
	for class, codes := range map[outcome.Class][]int{
		outcome.Done:      {200, 204, 299, 409},
		outcome.Retryable: {408, 429, 500, 503},
		outcome.Permanent: {301, 304, 307, 400, 401, 404},
	} {
		for _, code := range codes {
			result := send(t, sender, Request{URL: url + "/" + strconv.Itoa(code), SuccessCodes: []int32{409}})
			NewWithT(t).Expect(result).To(And(HaveField("Class", class), HaveField("HTTPStatus", BeEquivalentTo(code))))
		}
	}
}

func TestRetryAfterIsSecondsOrADate(t *testing.T) {
	now := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	for value, want := range map[string]time.Duration{
		"4": 4 * time.Second, "Tue, 01 Jan 2030 00:01:00 GMT": time.Minute, "Mon, 01 Jan 2029 00:00:00 GMT": 0, "-1": 0, "NaN": 0, "soon": 0, "1e300": longestWait,
	} {
		NewWithT(t).Expect(RetryAfter(http.Header{"Retry-After": {value}}, now)).To(Equal(want), value)
	}
}

func TestContentTypeFollowsTheBodyUnlessSet(t *testing.T) {
	g, got := NewWithT(t), make(chan string, 1)
	sender, url := newSender(t, Options{}), serve(t, func(_ http.ResponseWriter, r *http.Request) { got <- r.Header.Get("Content-Type") })
	for want, request := range map[string]Request{
		"application/json":          {URL: url, Body: ` [1] `},
		"text/plain; charset=utf-8": {URL: url + "/?q=a b", Body: `{"a"`},
		"text/csv":                  {URL: url, Body: `1`, Headers: []Header{{"Content-Type", "text/csv"}}},
	} {
		send(t, sender, request)
		g.Expect(got).To(Receive(Equal(want)))
	}
}

func TestBrokenConnectionIsNeverSentAgainSilently(t *testing.T) {
	var requests atomic.Int32
	sender, url := newSender(t, Options{IdleConns: 1, IdleConnsPerHost: 1}), serve(t, func(http.ResponseWriter, *http.Request) {
		if requests.Add(1) == 2 {
			panic(http.ErrAbortHandler)
		}
	})
	g, request := NewWithT(t), Request{URL: url, Method: http.MethodGet, Headers: []Header{{"Idempotency-Key", "k"}}}
	g.Expect(send(t, sender, request).Class).To(Equal(outcome.Done))
	g.Expect(send(t, sender, request)).To(classed(outcome.Retryable, outcome.NetworkError))
	g.Expect(requests.Load()).To(BeEquivalentTo(2))
}

func TestWhateverAReceiverDoesTheAttemptEnds(t *testing.T) {
	raw := func(reply string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			conn, _, _ := http.NewResponseController(w).Hijack()
			_, _ = io.WriteString(conn, reply)
			_, _ = io.Copy(io.Discard, conn)
			_ = conn.Close()
		}
	}
	for name, c := range map[string]struct {
		answer  http.HandlerFunc
		timeout time.Duration
		want    OmegaMatcher
	}{
		"silence":        {raw(""), 200 * time.Millisecond, classed(outcome.Retryable, outcome.Timeout)},
		"not HTTP":       {raw("marker\r\n\r\n"), time.Hour, And(classed(outcome.Permanent, outcome.NetworkError), saying("not HTTP"))},
		"a huge header":  {raw("HTTP/1.1 200 OK\r\nA: " + strings.Repeat("a", 1<<20)), time.Hour, And(classed(outcome.Done, ""), saying("malformed"))},
		"a stalled body": {raw("HTTP/1.1 200 marker\r\nContent-Length: 9\r\n\r\n"), 3 * time.Second, classed(outcome.Done, "")},
		"endless hints":  {raw(strings.Repeat("HTTP/1.1 103 X\r\n\r\n", 10_000)), time.Hour, classed(outcome.Retryable, outcome.NetworkError)},
		"an upgrade":     {raw("HTTP/1.1 101 OK\r\nConnection: upgrade\r\nUpgrade: x\r\n\r\n"), time.Hour, classed(outcome.Permanent, outcome.HTTPError)},
		"an endless body": {func(w http.ResponseWriter, _ *http.Request) {
			for err := error(nil); err == nil; {
				_, err = w.Write(make([]byte, 4096))
			}
		}, time.Hour, classed(outcome.Done, "")},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			result := send(t, newSender(t, Options{}), Request{URL: serve(t, c.answer) + "/marker", Deadline: time.Now().Add(c.timeout)})
			NewWithT(t).Expect(result).To(And(c.want, HaveField("Message", Not(ContainSubstring("marker")))))
		})
	}
}

func TestNothingIsWrittenAfterTheDeadlineByTheWallClock(t *testing.T) {
	var readings, requests atomic.Int32
	pausedAfterStarting := func() time.Time { return time.Now().Add(time.Duration(min(readings.Add(1)-1, 1)) * time.Hour) }
	url := serve(t, func(http.ResponseWriter, *http.Request) { requests.Add(1) })
	g := NewWithT(t)
	g.Expect(send(t, newSender(t, Options{Now: pausedAfterStarting}), Request{URL: url})).To(classed(outcome.Retryable, outcome.Timeout))
	g.Expect(requests.Load()).To(BeZero())
}

func TestGuardSeesTheAddressBehindAName(t *testing.T) {
	g, url := NewWithT(t), strings.Replace(serve(t, func(http.ResponseWriter, *http.Request) {}), "127.0.0.1", "localhost", 1)
	guard := Guard{Deny: prefixes("127.0.0.0/8", "::1/128")}
	g.Expect(send(t, newSender(t, Options{Guard: guard}), Request{URL: url})).To(classed(outcome.Permanent, outcome.AddressDenied))
	guard.Allow = prefixes("127.0.0.1/32")
	g.Expect(send(t, newSender(t, Options{Guard: guard}), Request{URL: url}).Class).To(Equal(outcome.Done))
}

func TestUnknownCertificateIsRefused(t *testing.T) {
	server := httptest.NewUnstartedServer(http.NotFoundHandler())
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	NewWithT(t).Expect(send(t, newSender(t, Options{}), Request{URL: server.URL})).To(
		And(classed(outcome.Retryable, outcome.TLSError), HaveField("Message", ContainSubstring("SSL_CERT_FILE"))))
}

func TestIdleConnectionIsReusedUnlessItsReceiverClosedIt(t *testing.T) {
	g, clients := NewWithT(t), make(chan string, 3)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { clients <- r.RemoteAddr }))
	defer server.Close()
	sender := newSender(t, Options{IdleConns: 1, IdleConnsPerHost: 1})
	client := func() string {
		g.Expect(send(t, sender, Request{URL: server.URL}).Class).To(Equal(outcome.Done))
		return <-clients
	}
	first := client()
	g.Expect(client()).To(Equal(first))
	server.CloseClientConnections()
	g.Eventually(sender.idle.idle[routeKey{scheme: "http", address: server.Listener.Addr().String()}][0].isQuiet).Should(BeFalse())
	g.Expect(client()).NotTo(Equal(first))
}

func TestRedirectIsFollowedOnlyWithinItsOriginAndFiveTimes(t *testing.T) {
	g, sender := NewWithT(t), newSender(t, Options{})
	elsewhere, strays := serveRecording(t, emptyOK)
	for _, c := range []struct {
		status, location string
		follow           bool
		// second is the target of the second request, if there is one.
		second, refusal string
	}{
		{"307", "../c%2Fd?e", true, "/c%2Fd?e", "five redirects"},
		{"308", "/50%off é", true, "/50%off%20%C3%A9", "five redirects"},
		{"307", "?page=2", true, "/a%2F/b?page=2", "five redirects"},
		{"307", "/c", false, "", "followRedirects"},
		{"302", "/c", true, "", "not followed"},
		{"307", "", true, "", "no valid Location"},
		{"307", elsewhere, true, "", "another scheme, host or port"},
		{"307", strings.TrimPrefix(elsewhere, "http:"), true, "", "another scheme, host or port"},
	} {
		url, requests := serveRecording(t, "HTTP/1.1 "+c.status+" X\r\nLocation: "+c.location+"\r\nContent-Length: 0\r\n\r\n")
		result := send(t, sender, Request{URL: url + "/a%2F/b", Method: http.MethodPut, Body: "x", FollowRedirects: c.follow})
		g.Expect(result).To(And(classed(outcome.Permanent, outcome.HTTPError), saying(c.refusal)), c.location)
		if <-requests; c.second == "" {
			g.Expect(requests).To(BeEmpty())
			continue
		}
		g.Expect(requests).To(HaveLen(5))
		g.Expect(<-requests).To(And(HaveField("Lines", ContainElement("PUT "+c.second+" HTTP/1.1")), HaveField("Body", "x")))
	}
	g.Expect(strays).To(BeEmpty())
}
