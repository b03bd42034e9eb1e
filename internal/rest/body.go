package rest

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/tasker-operator/tasker/internal/input"
)

const (
	// maxRequest bounds a request, and a line of a batch.
	maxRequest = 2 << 20

	// Of the requests that are larger than smallRequest, maxLargeRequests are held at once. The others queue.
	smallRequest     = 64 << 10
	maxLargeRequests = 8

	// A large request holds up others, so it must keep to slowestUpload, in bytes a second, within uploadGrace.
	slowestUpload = 32 << 10
	uploadGrace   = 5 * time.Second

	maxSkipped = 64 << 20
)

var errTooSlow = refuse(http.StatusRequestTimeout, "a request above %d KiB must arrive at %d KiB a second or more, so nothing was stored; "+
	"send it again, or as a line of /tasks/batch, which may be slower", smallRequest>>10, slowestUpload>>10)

var errTooLarge = refuse(http.StatusRequestEntityTooLarge, "the request is larger than 2 MiB (%d bytes); send a link to a large payload", maxRequest)

// openText returns a request's body in UTF-8, whatever its Content-Type claims: curl -d claims a form.
func openText(header http.Header, body io.Reader) (io.Reader, error) {
	if strings.HasPrefix(strings.ToLower(header.Get("Content-Type")), "multipart/") {
		return nil, invalid("the request is a multipart form; send the JSON itself, as curl --data-binary does")
	}
	switch coding := strings.ToLower(header.Get("Content-Encoding")); coding {
	case "", "identity", "utf-8", "utf8":
		return input.UTF8(body), nil
	case "gzip":
		unzipped, err := unzip(body)
		if err != nil {
			return nil, err
		}
		return input.UTF8(unzipped), nil
	default:
		return nil, refuse(http.StatusUnsupportedMediaType, "Content-Encoding must be gzip or absent, not %s", quote(coding))
	}
}

func (s *server) readText(r *http.Request) ([]byte, error) {
	if r.ContentLength > maxRequest {
		if r.Header.Get("Expect") == "" && r.ContentLength <= maxSkipped {
			skip(r)
		}
		return nil, errTooLarge
	}
	body, err := openText(r.Header, r.Body)
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	_, err = text.ReadFrom(io.LimitReader(body, smallRequest))
	if err == nil && text.Len() == smallRequest {
		leave, busy := s.largeRequests.Enter(r.Context())
		if busy != nil {
			skip(r)
			return nil, busy
		}
		leave = sync.OnceFunc(leave)
		context.AfterFunc(r.Context(), leave)
		requirePace(r, slowestUpload, uploadGrace)
		if _, err = text.ReadFrom(io.LimitReader(body, maxRequest+1-smallRequest)); err != nil || text.Len() > maxRequest {
			leave() // to skip the rest may take long
		}
		if errors.Is(err, os.ErrDeadlineExceeded) {
			return nil, errTooSlow
		}
	}
	switch {
	case errors.Is(err, errGzipPadding):
		skip(r)
		return nil, errGzipPadding
	case err != nil:
		return nil, invalid("the request broke off: %v", err)
	case text.Len() > maxRequest:
		skip(r)
		return nil, errTooLarge
	}
	return text.Bytes(), nil
}

// skip reads on through a refused request. A client that sends all before it reads would otherwise
// see a broken connection, and not the reason.
func skip(r *http.Request) { _, _ = io.CopyN(io.Discard, r.Body, maxSkipped) }
