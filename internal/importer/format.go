package importer

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/internal/input"
)

// An export has one JSON object on each line: a header, the Destinations, the CronTasks, the Tasks and a footer.
// A new kind of object needs no new version, because an older import refuses its lines by name.
const (
	formatVersion = 1

	kindHeader      = "TaskerExport"
	kindDestination = "Destination"
	kindCronTask    = "CronTask"
	kindTask        = "Task"
	kindFooter      = "End"

	// maxLine has room for a Task that owns a full Secret for each of its references.
	maxLine = 64 << 20

	// bytesInFlight bounds the objects that are being worked on at once. A larger one goes alone.
	bytesInFlight = 1 << 20
)

type header struct {
	Kind    string `json:"kind"`
	Version int    `json:"version"`
	// Namespace is empty in an export of all namespaces.
	Namespace string `json:"namespace,omitempty"`
	// Destinations lets an import know, before the first Task, that none is missing.
	Destinations int `json:"destinations"`
}

type footer struct {
	Kind    string `json:"kind"`
	Objects int    `json:"objects"`
}

// object keeps its spec and status as text, so that an export holds even the fields that this program does not know.
type object struct {
	Kind       string         `json:"kind"`
	APIVersion string         `json:"apiVersion"`
	Metadata   metadata       `json:"metadata"`
	Spec       jsontext.Value `json:"spec"`
	Status     jsontext.Value `json:"status,omitzero"`
	// Secrets share their owner's line, so that a file cannot be cut between them.
	Secrets []ownedSecret `json:"secrets,omitempty"`
}

type metadata struct {
	Name              string                  `json:"name"`
	Namespace         string                  `json:"namespace"`
	UID               types.UID               `json:"uid"`
	Generation        int64                   `json:"generation"`
	CreationTimestamp metav1.Time             `json:"creationTimestamp"`
	DeletionTimestamp *metav1.Time            `json:"deletionTimestamp,omitzero"`
	Labels            map[string]string       `json:"labels,omitempty"`
	Annotations       map[string]string       `json:"annotations,omitempty"`
	OwnerReferences   []metav1.OwnerReference `json:"ownerReferences,omitempty"`
	// ManagedFields is missing if only Tasker had written the object, and in the exports of earlier releases.
	ManagedFields []metav1.ManagedFieldsEntry `json:"managedFields,omitempty"`
}

// exported is as much of the metadata as the rules read.
func (m *metadata) exported() metav1.ObjectMeta {
	return metav1.ObjectMeta{
		Name: m.Name, UID: m.UID, Generation: m.Generation, CreationTimestamp: m.CreationTimestamp, Labels: m.Labels, Annotations: m.Annotations,
	}
}

type ownedSecret struct {
	Name        string            `json:"name"`
	Labels      map[string]string `json:"labels,omitempty"`
	Annotations map[string]string `json:"annotations,omitempty"`
	Type        corev1.SecretType `json:"type"`
	Immutable   *bool             `json:"immutable,omitzero"`
	// Controller is that of its reference to its owner.
	Controller *bool             `json:"controller,omitzero"`
	Data       map[string][]byte `json:"data"`
}

// encodeLine returns ASCII, which no editor or shell changes by taking it for another code page.
func encodeLine[T any](value T) ([]byte, error) {
	text, err := json.Marshal(value, json.Deterministic(true))
	first := slices.IndexFunc(text, func(b byte) bool { return b >= utf8.RuneSelf })
	if err != nil || first < 0 {
		return append(text, '\n'), err
	}
	line := slices.Clip(text[:first])
	for _, character := range string(text[first:]) {
		if character < utf8.RuneSelf {
			line = utf8.AppendRune(line, character)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, character) {
			line = fmt.Appendf(line, `\u%04x`, unit)
		}
	}
	return append(line, '\n'), nil
}

// trimLine drops what editors add around a line: byte-order marks, spaces and the end-of-file mark of DOS.
func trimLine(text []byte) []byte { return bytes.Trim(text, "\ufeff\u00a0\x1a \t\r\n") }

// lineHead is what decides how a line is read.
type lineHead struct {
	Kind     string `json:"kind"`
	Metadata struct {
		Namespace string `json:"namespace"`
	} `json:"metadata"`
}

// headOf also shows that a line is whole.
func headOf(text []byte) (head lineHead, err error) {
	err = json.Unmarshal(text, &head)
	return head, explainJSON(err, "")
}

func parseHeader(line input.Line) (*header, error) {
	var h header
	head, _ := headOf(line.Text)
	err := decode(line.Text, "", &h)
	switch {
	case head.Kind != kindHeader:
		return nil, fmt.Errorf(`line %d must be the first line that tasker export wrote, which begins {"kind":%q; `+
			"an export has one object on each line. Nothing was imported", line.Number, kindHeader)
	case h.Version > formatVersion:
		return nil, fmt.Errorf("the export has version %d, and this tasker reads version %d; import it with a newer tasker", h.Version, formatVersion)
	case err != nil || h.Version < 1:
		return nil, fmt.Errorf("line %d: %w. Nothing was imported", line.Number, cmp.Or(err, errors.New("version must be 1")))
	}
	return &h, nil
}

func parseObject(text []byte) (*object, error) {
	var o object
	if err := decode(text, "", &o); err != nil {
		return nil, err
	}
	return &o, o.check()
}

// decode refuses a field that it would otherwise drop. path is where text lies in its line.
func decode[T any](text []byte, path string, into *T) error {
	return explainJSON(json.Unmarshal(text, into, json.RejectUnknownMembers(true)), path)
}

// explainJSON says where a fault is, without the decoder's own words, which quote values.
func explainJSON(err error, path string) error {
	syntax, damaged := errors.AsType[*jsontext.SyntacticError](err)
	meaning, misfit := errors.AsType[*json.SemanticError](err)
	switch {
	case err == nil:
		return nil
	case errors.Is(err, io.ErrUnexpectedEOF):
		return bad("it is cut off; each object must be whole, on one line")
	case damaged:
		return bad("it is damaged at byte %d; each line must be one JSON object, in UTF-8 or UTF-16", syntax.ByteOffset+1)
	case misfit && errors.Is(err, json.ErrUnknownName):
		return bad("this tasker does not know the field %.100q; correct it, or import with a newer tasker", path+string(meaning.JSONPointer))
	case misfit && path+string(meaning.JSONPointer) != "":
		return bad("the field %.100q has a value of the wrong type or form", path+string(meaning.JSONPointer))
	}
	return bad("it is not an object of an export")
}

// Sniff returns r's text in UTF-8, and whether it is meant as an export rather than a database.
func Sniff(r io.Reader) (text io.Reader, isExport bool) {
	source := bufio.NewReader(input.UTF8(r))
	head, _ := source.Peek(source.Size()) // an error comes again with the next read
	if bytes.HasPrefix(head, []byte("SQLite format")) {
		return source, false
	}
	return source, bytes.HasPrefix(trimLine(head), []byte("{")) || bytes.Contains(head, []byte(kindHeader))
}
