package sender

import (
	"bufio"
	"io"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/internal/outcome"
)

// large is more than the sockets of both ends hold.
var large = strings.Repeat("x", 12<<20)

func saying(words ...string) OmegaMatcher {
	var all []OmegaMatcher
	for _, word := range words {
		all = append(all, HaveField("Message", ContainSubstring(word)))
	}
	return And(all...)
}

func TestReplyIsReadToItsEnd(t *testing.T) {
	t.Parallel()
	var finished atomic.Bool
	url := serve(t, func(w http.ResponseWriter, r *http.Request) {
		for range 15 { // a script that prints as it works, and stops if its client leaves
			_, _ = w.Write(make([]byte, 100<<10))
			_ = http.NewResponseController(w).Flush()
			select {
			case <-r.Context().Done():
				return
			case <-time.After(100 * time.Millisecond):
			}
		}
		finished.Store(true)
	})
	g := NewWithT(t)
	g.Expect(send(t, newSender(t, Options{}), Request{URL: url}).Class).To(Equal(outcome.Done))
	g.Expect(finished.Load()).To(BeTrue())
}

// answerThenRead answers as soon as it has the headers, and then reads a piece of the body at each tick.
func answerThenRead(t *testing.T, piece int64, read chan<- int64, framing string) string {
	return serveRaw(t, func(conn net.Conn, in *bufio.Reader) {
		_, length := readHead(in)
		_, _ = io.WriteString(conn, "HTTP/1.1 202 Accepted\r\n"+framing+"\r\nConnection: close\r\n\r\n")
		var total int64
		for tick := time.Tick(10 * time.Millisecond); total < length; <-tick {
			n, err := io.CopyN(io.Discard, in, min(piece, length-total))
			if total += n; err != nil {
				break
			}
		}
		read <- total
	})
}

func TestWholeBodyIsSentAfterAnEarlySuccess(t *testing.T) {
	t.Parallel()
	g, read := NewWithT(t), make(chan int64, 1)
	g.Expect(send(t, newSender(t, Options{}), Request{URL: answerThenRead(t, 128<<10, read, "Content-Length: 0"), Body: large}).Class).To(Equal(outcome.Done))
	g.Expect(<-read).To(BeEquivalentTo(len(large)))
}

func TestEarlySuccessDoesNotCountIfTheTimeoutCutsOffItsReader(t *testing.T) {
	t.Parallel()
	for _, framing := range []string{"Content-Length: 0", "Transfer-Encoding: chunked"} { // its reply has ended, or goes on
		request := Request{URL: answerThenRead(t, 16<<10, make(chan int64, 1), framing), Body: large, Deadline: time.Now().Add(3 * time.Second)}
		NewWithT(t).Expect(send(t, newSender(t, Options{}), request)).To(And(classed(outcome.Retryable, outcome.Timeout), saying("still reading")), framing)
	}
}

func TestAnswerCountsThoughTheBodyIsNotRead(t *testing.T) {
	t.Parallel()
	g, sender := NewWithT(t), newSender(t, Options{})
	for status, class := range map[string]outcome.Class{"200": outcome.Done, "413": outcome.Permanent} {
		answer := func(conn net.Conn, in *bufio.Reader) {
			readHead(in)
			_, _ = io.WriteString(conn, "HTTP/1.1 "+status+" X\r\nContent-Length: 0\r\n\r\n")
		}
		resets := serveRaw(t, answer)
		for range 50 {
			g.Expect(send(t, sender, Request{URL: resets, Body: large}).Class).To(Equal(class))
		}
		holds := serveRaw(t, func(conn net.Conn, in *bufio.Reader) {
			answer(conn, in)
			<-t.Context().Done()
		})
		g.Expect(send(t, sender, Request{URL: holds, Body: large, Deadline: time.Now().Add(3 * time.Second)}).Class).To(Equal(class))
	}
}

func TestStatusCountsWhateverSurroundsIt(t *testing.T) {
	for _, reply := range []string{
		"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n",
		"HTTP/1.1 200 OK\r\nTransfer-Encoding: gzip\r\n\r\n",
		"HTTP/1.1 200 OK\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\n",
		"HTTP/1.1 200 OK\r\nContent-Length: -1\r\n\r\n",
		"HTTP/1.1 200 OK\r\nPHP Warning on line 3\r\n\r\n",
		"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nno chunk\r\n",
		"\r\n\ufeffHTTP/1.0 200\nContent-Length: 0\n\n",
		"HTTP/2 200 \r\nContent-Length: 0\r\n\r\n",
		"HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n" + emptyOK,
	} {
		url, _ := serveRecording(t, reply)
		NewWithT(t).Expect(send(t, newSender(t, Options{}), Request{URL: url})).To(
			And(classed(outcome.Done, ""), HaveField("HTTPStatus", int32(200))), reply)
	}
}

func TestRetryAfterIsReadByTheReceiversOwnClock(t *testing.T) {
	for _, value := range []string{"60", "Tue, 01 Jan 2030 00:01:00 GMT", "1893456060", "1893456060000", "2030-01-01T00:01:00Z"} {
		url, _ := serveRecording(t, "HTTP/1.1 429 X\r\nDate: Tue, 01 Jan 2030 00:00:00 GMT\r\nRetry-After: "+value+"\r\nContent-Length: 0\r\n\r\n")
		NewWithT(t).Expect(send(t, newSender(t, Options{}), Request{URL: url}).RetryAfter).To(Equal(time.Minute), value)
	}
}
