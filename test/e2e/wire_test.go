//go:build e2e

package e2e

import (
	"bufio"
	"bytes"
	"context"
	"encoding/base64"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

// rawReceiver answers 200, and passes on each request as it crossed the wire.
func rawReceiver(t *testing.T) (url string, requests chan string) {
	listener, requests := rig.Listen(t), make(chan string, 16)
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			var seen bytes.Buffer
			in := bufio.NewReader(io.TeeReader(conn, &seen))
			_, _ = in.ReadString('\n') // net/http refuses a target with a stray %
			if request, err := http.ReadRequest(bufio.NewReader(io.MultiReader(strings.NewReader("POST / HTTP/1.1\r\n"), in))); err == nil {
				_, _ = io.Copy(io.Discard, request.Body)
				requests <- seen.String()
				_, _ = io.WriteString(conn, "HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n")
			}
			_ = conn.Close()
		}
	}()
	return "http://" + listener.Addr().String(), requests
}

// delivered runs a Task with this webhook, and returns the request.
func delivered(s *rig.Space, name, webhook string, requests chan string) string {
	s.T.Helper()
	s.Kubectl(manifest(name, `delaySeconds: 0, webhook: {`+webhook+`}`), "apply", "-f", "-")
	s.Await(name, done)
	return <-requests
}

func TestManifestsURLIsSentAsTyped(t *testing.T) {
	for typed, sent := range map[string]string{
		"http://HOST/p/team%2Fapp/café": "POST /p/team%2Fapp/caf%C3%A9 ",
		"http://HOST/sale/50%off":       "POST /sale/50%off ",
		"http://HOST/hook ":             "POST /hook HTTP", //nolint:gocritic // the space is meant
		"http://ops:^[ä@@HOST":          "Authorization: Basic " + base64.StdEncoding.EncodeToString([]byte("ops:^[ä@")),
	} {
		t.Run(typed, func(t *testing.T) {
			s := space(t)
			s.Operator()
			url, requests := rawReceiver(t)
			s.Expect(delivered(s, "a", "url: "+rig.JSON(strings.Replace(typed, "HOST", url[len("http://"):], 1)), requests)).To(ContainSubstring(sent))
		})
	}
}

func TestHeadersAreSentAsTypedBesideTheDefaults(t *testing.T) {
	s := space(t)
	s.Operator()
	url, requests := rawReceiver(t)
	s.Expect(delivered(s, "typed", fmt.Sprintf(`url: %q, headers: [{name: X-GitHub-Event, value: a}, {name: SOAPAction, value: ""}, {name: Idempotency-Key, value: k}]`, url), requests)).To(And(
		ContainSubstring("\r\nX-GitHub-Event: a\r\nSOAPAction: \r\nIdempotency-Key: k\r\n"), ContainSubstring("\r\nAccept: */*\r\n"),
		ContainSubstring("\r\nwebhook-id: msg_"), ContainSubstring("\r\nwebhook-timestamp: ")))
	s.Expect(strings.ToLower(delivered(s, "bare", fmt.Sprintf(`url: %q, body: x, headers: [{name: content-type, value: ""}, {name: ACCEPT, value: text/csv}]`, url), requests))).To(And(
		Not(ContainSubstring("content-type")), Not(ContainSubstring("*/*")), ContainSubstring("accept: text/csv")))
}

func TestPutWithABinaryBodyArrivesByteForByte(t *testing.T) {
	s, body := alone(t), make([]byte, 900_000)
	for i := range body {
		body[i] = byte(i * 7)
	}
	s.Operator()
	receiver := rig.NewReceiver(t, func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodPut {
			w.WriteHeader(http.StatusMethodNotAllowed)
		}
	})
	task := rig.Webhook("a", rig.In(0), "")
	task.Spec.Webhook = &v1alpha1.Webhook{URL: receiver.URL + "/a%2Fb", Method: http.MethodPut, BodyBase64: base64.StdEncoding.EncodeToString(body)}
	s.Create(task)
	s.Await("a", done)
	got := receiver.Only()
	s.Expect(got.Body == string(body)).To(BeTrue())
	s.Expect([]string{got.Path, got.Header.Get("Content-Type")}).To(Equal([]string{"/a%2Fb", "application/octet-stream"}))

	url, requests := rawReceiver(t)
	s.Expect(delivered(s, "wrapped", fmt.Sprintf(`url: %q, method: PATCH, bodyBase64: "AP8A\n/w==\n"`, url), requests)).To(
		And(HavePrefix("PATCH / "), HaveSuffix("\r\n\r\n\x00\xff\x00\xff")))
	s.Expect(delivered(s, "get", fmt.Sprintf(`url: %q, method: GET`, url), requests)).To(And(HavePrefix("GET / "), Not(ContainSubstring("Content-"))))
}

func TestEachAttemptSaysItsNumberAndItsScheduledTime(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t, rig.Status(404), rig.Status(307, "Location", "moved"), rig.Status(200))
	s.Operator()
	due := rig.In(-time.Minute)
	task := rig.Webhook("a", due, receiver.URL+"/hooks/a")
	task.Spec.Webhook.RetryCodes, task.Spec.Webhook.FollowRedirects = []int32{404}, true
	s.Create(task)
	s.Await("a", done)
	var seen []string
	for _, got := range receiver.Arrivals() {
		s.Expect(time.Parse(time.RFC3339, got.Header.Get("Tasker-Scheduled-Time"))).To(BeTemporally("==", due))
		seen = append(seen, got.Header.Get("Tasker-Attempt")+got.Path+got.Body)
	}
	s.Expect(seen).To(Equal([]string{"1/hooks/aa", "2/hooks/aa", "2/hooks/moveda"}))
}

func TestRetriesGoOnForTheirTime(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t, rig.Status(503))
	s.Operator("--retry-for=4s")
	for name, forSeconds := range map[string]*int32{"flag": nil, "field": new(int32(6)), "off": new(int32(0))} {
		task := rig.Webhook(name, rig.In(0), receiver.URL)
		task.Spec.Retry = v1alpha1.Retry{MaxAttempts: 2, MaxDelaySeconds: 1, ForSeconds: forSeconds}
		s.Create(task)
	}
	for name, window := range map[string]time.Duration{"flag": 4 * time.Second, "field": 6 * time.Second} {
		status := s.Await(name, failed).Status
		s.Expect(status.CompletionTime.Sub(status.StartTime.Time)).To(BeNumerically(">=", window-time.Millisecond), name)
	}
	s.Expect(s.Await("off", failed).Status.Attempts).To(BeEquivalentTo(2))
}

// byConnection is a receiver whose answer depends on the number of the connection and of the request on it, from 1.
func byConnection(t *testing.T, answer func(connection, request int32) http.HandlerFunc) *rig.Receiver {
	type counts struct{ connection, requests int32 }
	var connections atomic.Int32
	receiver := rig.NewUnstartedReceiver(t, func(w http.ResponseWriter, r *http.Request) {
		c := r.Context().Value(counts{}).(*counts)
		c.requests++
		answer(c.connection, c.requests)(w, r)
	})
	receiver.Config.ConnContext = func(ctx context.Context, _ net.Conn) context.Context {
		return context.WithValue(ctx, counts{}, &counts{connection: connections.Add(1)})
	}
	receiver.Start()
	return receiver
}

func TestRetryDialsAgain(t *testing.T) {
	s, receiver := space(t), byConnection(t, func(connection, _ int32) http.HandlerFunc {
		return rig.Status(map[bool]int{true: 503, false: 200}[connection == 1])
	})
	s.Operator()
	task := rig.Webhook("a", rig.In(0), receiver.URL)
	task.Spec.Retry.MaxAttempts = 2
	s.Create(task)
	s.Expect(s.AwaitStatus("a", HaveField("CompletionTime", Not(BeNil()))).Status.State).To(Equal(done))
}

func TestOnlyAttemptGetsANewConnection(t *testing.T) {
	s, receiver := space(t), byConnection(t, func(_, request int32) http.HandlerFunc {
		if request > 1 { // as if its idle timeout had ended just as the request came
			panic(http.ErrAbortHandler)
		}
		return rig.Status(200)
	})
	s.Operator()
	s.Create(rig.Webhook("first", rig.In(0), receiver.URL))
	s.Await("first", done)
	once := rig.Webhook("once", rig.In(0), receiver.URL)
	once.Spec.Retry.MaxAttempts = 1
	s.Create(once)
	s.Expect(s.AwaitStatus("once", HaveField("CompletionTime", Not(BeNil()))).Status.State).To(Equal(done))
}
