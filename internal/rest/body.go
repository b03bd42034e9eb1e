package rest

import (
	"bytes"
	"compress/gzip"
	"context"
	"io"
	"net/http"
	"strings"

	"github.com/tasker-operator/tasker/internal/input"
)

const (
	// maxRequest bounds a request, and a line of a batch.
	maxRequest = 2 << 20

	// Of the requests that are larger than smallRequest, maxLargeRequests are held at once. The others wait.
	smallRequest     = 64 << 10
	maxLargeRequests = 8

	maxSkipped = 64 << 20
)

var errTooLarge = refuse(http.StatusRequestEntityTooLarge, "the request is larger than 2 MiB (%d bytes); send a link to a large payload", maxRequest)

// openText returns a request's body in UTF-8, whatever its Content-Type claims: curl -d claims a form.
func openText(r *http.Request) (io.Reader, error) {
	if strings.HasPrefix(strings.ToLower(r.Header.Get("Content-Type")), "multipart/") {
		return nil, invalid("the request is a multipart form; send the JSON itself, as curl --data-binary does")
	}
	switch coding := strings.ToLower(r.Header.Get("Content-Encoding")); coding {
	case "", "identity", "utf-8", "utf8":
		return input.UTF8(r.Body), nil
	case "gzip":
		unzipped, err := gzip.NewReader(r.Body)
		if err != nil {
			return nil, invalid("Content-Encoding says gzip, but the request is not: %v", err)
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
	body, err := openText(r)
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	_, err = text.ReadFrom(io.LimitReader(body, smallRequest))
	if err == nil && text.Len() == smallRequest {
		if err = s.largeRequests.Acquire(r.Context(), 1); err == nil {
			context.AfterFunc(r.Context(), func() { s.largeRequests.Release(1) })
			_, err = text.ReadFrom(io.LimitReader(body, maxRequest+1-smallRequest))
		}
	}
	switch {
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
