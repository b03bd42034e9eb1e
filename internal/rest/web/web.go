// Package web holds the web page. The page is static, and gets its data from the REST API.
package web

import (
	"embed"
	"path"
)

//go:embed static
var files embed.FS

// Index is the file that a browser opens first.
const Index = "index.html"

// ContentPolicy lets the page load its own files and call its own server, and never parse text as HTML.
const ContentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// contentTypes does not depend on the machine's own table, as package mime does.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".svg":  "image/svg+xml",
}

// File returns one of the page's files.
func File(name string) (content []byte, contentType string, err error) {
	content, err = files.ReadFile("static/" + name)
	return content, contentTypes[path.Ext(name)], err
}
