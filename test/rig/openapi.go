package rig

import (
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"sync"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/legacy"
)

// OpenAPIFile is the document that the REST API serves.
var OpenAPIFile = Path("internal", "rest", "openapi.json")

// documented panics unless the document is valid OpenAPI.
var documented = sync.OnceValue(func() routers.Router {
	openapi3filter.RegisterBodyDecoder("application/x-ndjson", openapi3filter.JSONBodyDecoder)
	return Must(legacy.NewRouter(Must(openapi3.NewLoader().LoadFromFile(OpenAPIFile))))
})

// conforms checks a reply against the OpenAPI document.
func conforms(request *http.Request, reply Reply) error {
	route, _, err := documented().FindRoute(request)
	if err != nil && reply.Status < http.StatusBadRequest && !strings.HasPrefix(request.URL.Path, "/web/") {
		return errors.New("the document has no such route")
	}
	if err != nil || reply.Status == http.StatusMethodNotAllowed || strings.Contains(request.URL.RawPath, "%2F") {
		return nil //nolint:nilerr // there is no operation to check against
	}
	bodies := []string{reply.Body}
	if reply.Header.Get("Content-Type") == "application/x-ndjson" {
		bodies = strings.FieldsFunc(reply.Body, func(r rune) bool { return r == '\n' })
	}
	for _, body := range bodies {
		if err := openapi3filter.ValidateResponse(context.Background(), &openapi3filter.ResponseValidationInput{
			RequestValidationInput: &openapi3filter.RequestValidationInput{Request: request, Route: route},
			Status:                 reply.Status, Header: reply.Header, Body: io.NopCloser(strings.NewReader(body)),
			Options: &openapi3filter.Options{IncludeResponseStatus: true},
		}); err != nil {
			return err
		}
	}
	return nil
}
