package rest

import (
	"bytes"
	"errors"
	"io"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tasker-operator/tasker/internal/input"
)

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
	if err := checkCount(text); err != nil {
		return nil, err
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
	return invalid("the JSON is invalid at line %d, column %d: %v%s", line, column, cut(err.Err.Error()), hint)
}

func typeProblem(err *json.SemanticError, example string) error {
	field := err.JSONPointer.LastToken()
	if parent := err.JSONPointer.Parent().LastToken(); slices.Contains(lists, parent) {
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
		return invalid("body %v; put a number, true or false in quotes", errBodyKind)
	case kind == reflect.String:
		return invalid("%s must be a string", field)
	case errors.Is(err, errNotWhole):
		return invalid("%s %v", field, errNotWhole)
	case kind == reflect.Bool:
		return invalid("%s must be true or false, with no quotes", field)
	case kind == reflect.Slice:
		return invalid("%s must be an array", field)
	default:
		return invalid("%s must be an object", field)
	}
}
