package sender

import (
	"bufio"
	"io"
	"net"
	"strconv"
	"strings"
	"testing"

	. "github.com/onsi/gomega"
)

// rawRequest is a request as it crossed the wire. net/http would parse it, and so change it.
type rawRequest struct {
	// Lines are the request line and the header lines.
	Lines []string
	Body  string
}

// serveRaw calls handle for each connection, and returns the server's URL.
func serveRaw(t *testing.T, handle func(net.Conn, *bufio.Reader)) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go func() {
				defer func() { _ = conn.Close() }()
				handle(conn, bufio.NewReader(conn))
			}()
		}
	}()
	return "http://" + listener.Addr().String()
}

// readHead returns no lines if the connection ends first.
func readHead(in *bufio.Reader) (lines []string, length int64) {
	for {
		line, err := in.ReadString('\n')
		if line = strings.TrimSuffix(line, "\r\n"); err != nil {
			return nil, 0
		} else if line == "" {
			return lines, length
		}
		if value, ok := strings.CutPrefix(line, "Content-Length: "); ok {
			length, _ = strconv.ParseInt(value, 10, 64)
		}
		lines = append(lines, line)
	}
}

// serveRecording gives every request the same reply, and passes the request on.
func serveRecording(t *testing.T, reply string) (url string, requests chan rawRequest) {
	requests = make(chan rawRequest, 16)
	return serveRaw(t, func(conn net.Conn, in *bufio.Reader) {
		for lines, length := readHead(in); lines != nil; lines, length = readHead(in) {
			body, _ := io.ReadAll(io.LimitReader(in, length))
			requests <- rawRequest{lines, string(body)}
			_, _ = io.WriteString(conn, reply)
		}
	}), requests
}

const emptyOK = "HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n"
