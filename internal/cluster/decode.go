package cluster

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net/http"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metainternalversion "k8s.io/apimachinery/pkg/apis/meta/internalversion"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/watch"
	"k8s.io/client-go/rest"
)

// These decoders stand in for client-go's. That one holds a whole list in memory, and scans each event
// several times over to find out what it holds, while no Task runs before every Task has been read.

// trusting skips the checks that the API server has made already.
var trusting = json.JoinOptions(jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))

func decodeTrusted[T any](text []byte, into *T) error { return json.Unmarshal(text, into, trusting) }

func newDecoder(body io.Reader) *jsontext.Decoder {
	return jsontext.NewDecoder(bufio.NewReaderSize(body, 64<<10), trusting)
}

// request lists or watches a selection.
func (c *Client) request(selection Selection, options metav1.ListOptions) *rest.Request {
	if selection.Labels != nil {
		options.LabelSelector = selection.Labels.String()
	}
	return c.group.Get().NamespaceIfScoped(selection.Namespace, selection.Namespace != "").Resource(selection.Resource).
		VersionedParams(&options, metav1.ParameterCodec)
}

// decodeList holds one whole object at a time, and lists what reduce makes of each.
func decodeList[T any](ctx context.Context, request *rest.Request, reduce func(*T) runtime.Object) (*metainternalversion.List, error) {
	body, err := request.Stream(ctx)
	if err != nil {
		return nil, err
	}
	defer func() { _ = body.Close() }()
	var list struct {
		Metadata metav1.ListMeta  `json:"metadata"`
		Items    []runtime.Object `json:"items"`
	}
	err = json.UnmarshalDecode(newDecoder(body), &list, json.WithUnmarshalers(json.UnmarshalFromFunc(func(text *jsontext.Decoder, item *runtime.Object) error {
		object := new(T)
		err := json.UnmarshalDecode(text, object)
		if err == nil {
			*item = reduce(object)
		}
		return err
	})))
	return &metainternalversion.List{ListMeta: list.Metadata, Items: list.Items}, err
}

func decodeEvents[T any, P Object[T]](body io.ReadCloser) watch.Interface {
	return watch.NewStreamWatcher(&eventDecoder[T, P]{body: body, text: newDecoder(body)},
		apierrors.NewClientErrorReporter(http.StatusInternalServerError, http.MethodGet, "ClientWatchDecoding"))
}

type eventDecoder[T any, P Object[T]] struct {
	body  io.Closer
	text  *jsontext.Decoder
	event struct {
		Type   watch.EventType `json:"type"`
		Object jsontext.Value  `json:"object"`
	}
}

func (d *eventDecoder[T, P]) Decode() (watch.EventType, runtime.Object, error) {
	if err := json.UnmarshalDecode(d.text, &d.event); err != nil {
		if _, garbled := errors.AsType[*json.SemanticError](err); !garbled {
			err = io.EOF // however the stream broke, the cure is to watch again from the last event
		}
		return "", nil, err
	}
	if d.event.Type == watch.Error {
		status := &metav1.Status{}
		return d.event.Type, status, decodeTrusted(d.event.Object, status)
	}
	object := new(T)
	return d.event.Type, P(object), decodeTrusted(d.event.Object, object)
}

func (d *eventDecoder[T, P]) Close() { _ = d.body.Close() }
