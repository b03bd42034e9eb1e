//go:build e2e

package e2e

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

type lineResult struct {
	Line    int
	ID, Msg string
}

func batch(api *rig.REST, body string, header ...string) (results []lineResult) {
	for line := range strings.Lines(api.Do("POST", "/tasks/batch", body, header...).Body) {
		results = append(results, rig.Decode[lineResult](api.T, line))
	}
	return results
}

func stored(line int) OmegaMatcher {
	return And(HaveField("Line", line), HaveField("ID", Not(BeEmpty())), HaveField("Msg", ""))
}

func refused(line int, words string) OmegaMatcher {
	return And(HaveField("Line", line), HaveField("ID", ""), HaveField("Msg", ContainSubstring(words)))
}

func TestBadLineOfABatchFailsAlone(t *testing.T) {
	s := space(t)
	results := batch(s.REST(), strings.Join([]string{
		webhookOrder, "", "{oops", strings.Repeat("x", 5<<20), hashOrder, " \t", strings.Repeat(`{"a":`, 50_000), webhookOrder,
	}, "\r\n"))
	s.Expect(results).To(HaveExactElements(stored(1), refused(3, "JSON"), refused(4, "2 MiB"), stored(5), refused(7, "nested"), stored(8)))
	s.Expect(s.List()).To(HaveLen(3))
	s.Expect(s.Get(results[3].ID).Spec.Hash).NotTo(BeNil())
}

func TestBatchAnswersALineBeforeTheNextIsSent(t *testing.T) {
	s := space(t)
	api := s.REST()
	body, lines := io.Pipe()
	send := func() { _, _ = fmt.Fprintln(lines, webhookOrder) }
	go send()
	reply, err := api.Client.Post(api.URL+"/tasks/batch", "", body)
	s.Expect(err).NotTo(HaveOccurred())
	defer func() { _ = reply.Body.Close() }()
	results := bufio.NewReader(reply.Body)
	s.Expect(rig.Decode[lineResult](t, rig.Must(results.ReadString('\n')))).To(stored(1))
	send()
	s.Expect(rig.Decode[lineResult](t, rig.Must(results.ReadString('\n')))).To(stored(2))
	s.Expect(lines.Close()).To(Succeed())
	s.Expect(io.ReadAll(results)).To(BeEmpty())
}

func TestBatchThatBreaksOffAnswersEveryWholeLineAndSaysSo(t *testing.T) {
	s := space(t)
	conn := rig.Must(net.Dial("tcp", strings.TrimPrefix(s.REST().URL, "http://"))).(*net.TCPConn)
	defer func() { _ = conn.Close() }()
	rig.Must(fmt.Fprint(conn, "POST /tasks/batch HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99999\r\n\r\n", strings.Repeat(webhookOrder+"\n", 100), `{"hash"`))
	s.Expect(conn.CloseWrite()).To(Succeed())

	reply, err := http.ReadResponse(bufio.NewReader(conn), nil)
	s.Expect(err).NotTo(HaveOccurred())
	defer func() { _ = reply.Body.Close() }()
	s.Expect(io.ReadAll(reply.Body)).To(ContainSubstring(`{"line":101,"msg":"the request broke off`))
	s.Expect(s.List()).To(HaveLen(100))
}

func TestBatchCanFillTheStoreExactly(t *testing.T) {
	s := space(t)
	s.Expect(batch(s.REST("--max-tasks=100"), strings.Repeat(hashOrder+"\n", 100))).To(And(HaveLen(100), HaveEach(HaveField("Msg", ""))))
}

func TestBatchServesAClientThatSendsAllBeforeItReads(t *testing.T) {
	const count = 60_000 // both the request and the reply are more than sockets hold
	s := alone(t)
	api := s.REST()
	conn := rig.Must(net.Dial("tcp", strings.TrimPrefix(api.URL, "http://")))
	defer func() { _ = conn.Close() }()
	s.Expect(conn.SetDeadline(rig.In(rig.Patience))).To(Succeed())
	body := strings.Repeat(`{"x": "`+strings.Repeat("x", 500)+"\"}\n", count-1) + webhookOrder
	s.Expect(rig.Must(http.NewRequest(http.MethodPost, api.URL+"/tasks/batch", strings.NewReader(body))).Write(conn)).To(Succeed())

	reply, err := http.ReadResponse(bufio.NewReader(conn), nil)
	s.Expect(err).NotTo(HaveOccurred())
	defer func() { _ = reply.Body.Close() }()
	results := strings.Split(strings.TrimSpace(string(rig.Must(io.ReadAll(reply.Body)))), "\n")
	s.Expect(len(results)).To(Equal(count))
	for i, result := range results {
		s.Expect(result).To(HavePrefix(`{"line":%d,`, i+1))
	}
	s.Expect(rig.Decode[lineResult](t, results[count-1])).To(stored(count))
}
