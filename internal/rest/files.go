package rest

import (
	"cmp"
	_ "embed"
	"net/http"

	"github.com/tasker-operator/tasker/internal/rest/web"
)

//go:embed openapi.json
var openAPIDocument []byte

func openAPI(w http.ResponseWriter, _ *http.Request) error {
	w.Header().Set("Content-Type", "application/json")
	_, err := w.Write(openAPIDocument)
	return err
}

// settings tells the page whether to ask for a token.
func (s *server) settings(w http.ResponseWriter, _ *http.Request) error {
	return writeJSON(w, http.StatusOK, struct {
		Auth bool `json:"auth"`
	}{s.Auth})
}

func pageFile(w http.ResponseWriter, r *http.Request) error {
	content, contentType, err := web.File(cmp.Or(r.PathValue("file"), web.Index))
	if err != nil {
		return noRoute(r)
	}
	w.Header().Set("Content-Type", contentType)
	_, err = w.Write(content) //nolint:gosec // one of the embedded files
	return err
}
