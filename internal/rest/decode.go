package rest

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"net/http"
	"reflect"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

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

// trim drops what tools put around JSON: white space, a byte-order mark, the record separator of
// jq --seq, and the end-of-file mark of Windows' copy.
func trim(text []byte) []byte {
	return bytes.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == 0x1e || r == 0x1a })
}

// decode reads one JSON object. Unlike encoding/json, it refuses what it would otherwise change
// silently: a key given twice, and bytes or escapes that are not Unicode.
func decode[T any](text []byte, example string) (*T, error) {
	text = trim(text)
	switch {
	case len(text) == 0:
		return nil, invalid("the request is empty; send JSON such as %s", example)
	case bytes.HasPrefix(text, []byte{0x1f, 0x8b}):
		return nil, invalid("the request is compressed; say so with Content-Encoding: gzip")
	case bytes.IndexByte(text, 0) >= 0:
		return nil, invalid("the request has zero bytes, as when UTF-16 is appended to UTF-8; save or send all of it as UTF-8")
	case !utf8.Valid(text):
		return nil, invalid("the request is not valid UTF-8, but in a legacy encoding such as Windows-1252; save or send it as UTF-8")
	}
	var value T
	err := json.Unmarshal(text, &value, wholeNumbers)
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		return nil, syntaxProblem(text, syntax)
	}
	if wrong, ok := errors.AsType[*json.SemanticError](err); ok {
		return nil, typeProblem(wrong, example)
	}
	return &value, err
}

// wholeNumbers takes 60.0 for 60, as languages whose durations are floats write it.
var wholeNumbers = json.WithUnmarshalers(json.UnmarshalFunc(func(text []byte, n *int32) error {
	value, err := strconv.ParseFloat(string(text), 64)
	if *n = int32(value); err != nil || float64(*n) != value {
		return errNotWhole
	}
	return nil
}))

var errNotWhole = errors.New("must be a whole number up to 2147483647, with no quotes")

func syntaxProblem(text []byte, err *jsontext.SyntacticError) error {
	if errors.Is(err, jsontext.ErrDuplicateName) {
		return invalid("%s is given twice; give it once", quote(err.JSONPointer.LastToken()))
	}
	offset := min(int(err.ByteOffset), len(text))
	at, _ := utf8.DecodeRune(text[offset:])
	hint := ""
	switch cause := err.Err.Error(); {
	case strings.Contains(cause, "max depth"):
		return invalid("the JSON is nested too deeply; a Task needs four levels at most")
	case strings.Contains(cause, "after top-level value") && at == '{':
		hint = "; send several Tasks to /tasks/batch, one a line, and with curl use --data-binary, as -d drops a file's line breaks"
	case strings.Contains(cause, "surrogate"):
		hint = "; the text was cut in the middle of a character"
	case offset == 0 && at == '@':
		hint = "; this is a file's name, so send its content"
	case at == '`':
		hint = "; leave out the Markdown fence"
	case errors.Is(err, io.ErrUnexpectedEOF):
		hint = "; it ends too soon. In a batch, each Task must be on one line, as jq -c writes it"
	case strings.Contains(cause, "in string"):
		hint = `; inside a string, write a line break as \n, a tab as \t and a backslash as \\`
	case strings.ContainsRune("'‘’“”„", at):
		hint = `; JSON takes straight double quotes (")`
	case at == '/' || at == '#':
		hint = "; JSON has no comments"
	case at == ',':
		hint = "; JSON has no comma after the last item"
	case unicode.IsLetter(at):
		hint = "; keys and strings need double quotes, which a shell may have removed"
	}
	line := bytes.Count(text[:offset], []byte("\n")) + 1
	column := utf8.RuneCount(text[bytes.LastIndexByte(text[:offset], '\n')+1:offset]) + 1
	return invalid("the JSON is invalid at line %d, column %d: %v%s", line, column, err.Err, hint)
}

func typeProblem(err *json.SemanticError, example string) error {
	field := err.JSONPointer.LastToken()
	if parent := err.JSONPointer.Parent().LastToken(); parent == "success_codes" {
		field = parent + " " + quote(field)
	}
	switch kind := err.GoType.Kind(); {
	case field == "" && err.JSONKind == '[':
		return invalid("the JSON is an array; send one object, or several to /tasks/batch, one a line")
	case field == "":
		return invalid("the JSON must be an object, such as %s", example)
	case field == "execution_time":
		return invalid("execution_time %v, in a string", input.ErrTime)
	case field == "body":
		return invalid(`body must be a string; send JSON as a string too, such as "{\"account\": 42}"`)

	case kind == reflect.String:
		return invalid("%s must be a string", field)
	case errors.Is(err, errNotWhole):
		return invalid("%s %v", field, errNotWhole)
	case kind == reflect.Slice:
		return invalid("%s must be an array", field)
	default:
		return invalid("%s must be an object", field)
	}
}
