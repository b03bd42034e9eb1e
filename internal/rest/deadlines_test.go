package rest

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
)

const shortTimeout = time.Second

// postOverHTTP2 posts body to a handler of its own.
func postOverHTTP2(t *testing.T, body io.Reader, h http.HandlerFunc) (*http.Response, error) {
	t.Parallel()
	var only http.Protocols
	only.SetUnencryptedHTTP2(true)
	web := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reply := withDeadlines(w, r, shortTimeout)
		defer reply.finish()
		h(reply, r)
	}))
	web.Config.Protocols = &only
	web.Start()
	t.Cleanup(web.Close)
	transport := &http.Transport{Protocols: &only}
	t.Cleanup(transport.CloseIdleConnections)
	return (&http.Client{Transport: transport}).Post(web.URL, "", body)
}

func TestServersOwnWaitDoesNotCountAgainstAnHTTP2Client(t *testing.T) {
	g, text := NewWithT(t), strings.Repeat("x", 4<<20) // more than the stream's window
	reply, err := postOverHTTP2(t, strings.NewReader(text), func(w http.ResponseWriter, r *http.Request) {
		time.Sleep(shortTimeout * 3 / 2)
		_, _ = io.CopyN(w, r.Body, 1)
		_ = http.NewResponseController(w).Flush()
		time.Sleep(shortTimeout * 3 / 2)
		_, _ = io.Copy(w, r.Body)
	})
	g.Expect(err).NotTo(HaveOccurred())
	defer func() { _ = reply.Body.Close() }()
	g.Expect(io.Copy(io.Discard, reply.Body)).To(BeEquivalentTo(len(text)))
}

func TestHTTP2ClientThatStallsIsDropped(t *testing.T) {
	g, failures := NewWithT(t), make(chan error, 2)
	silent, never := io.Pipe()
	defer func() { _ = never.Close() }()
	reply, err := postOverHTTP2(t, silent, func(w http.ResponseWriter, r *http.Request) {
		_, err := io.ReadAll(r.Body)
		failures <- err
		_, err = w.Write(make([]byte, 64<<20))
		failures <- err
	})
	g.Expect(err).NotTo(HaveOccurred())
	defer func() { _ = reply.Body.Close() }()
	g.Eventually(failures, time.Minute).Should(Receive(MatchError(os.ErrDeadlineExceeded)))
	g.Eventually(failures, time.Minute).Should(Receive(HaveOccurred()))
}
