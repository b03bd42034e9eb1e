package rest

import (
	"embed"
	"net/http"
	"path"
)

//go:embed openapi.json web
var files embed.FS

// contentPolicy lets the page load its own files and call its own server, and never parse text as HTML.
const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// contentTypes does not depend on the machine's own table, as package mime does.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".json": "application/json",
	".svg":  "image/svg+xml",
}

// settings tells the page whether to ask for a token.
func (s *server) settings(w http.ResponseWriter, _ *http.Request) error {
	return writeJSON(w, http.StatusOK, struct {
		Auth bool `json:"auth"`
	}{s.Auth})
}

func asset(w http.ResponseWriter, r *http.Request) error {
	return file("web/"+r.PathValue("file"))(w, r)
}

func file(name string) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		content, err := files.ReadFile(name)
		if err != nil {
			return noRoute(r)
		}
		w.Header().Set("Content-Type", contentTypes[path.Ext(name)])
		_, err = w.Write(content) //nolint:gosec // one of the embedded files
		return err
	}
}
