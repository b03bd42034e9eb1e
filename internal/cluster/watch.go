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
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/watch"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// watch is the typed client's Watch with a quicker decoder. client-go's scans each event several
// times over to find out what it holds, and no Task runs before every Task has been read.
func (c *Client) watch(ctx context.Context, namespace string, options metav1.ListOptions) (watch.Interface, error) {
	options.Watch = true
	body, err := c.tasks.Get().NamespaceIfScoped(namespace, namespace != "").Resource("tasks").
		VersionedParams(&options, metav1.ParameterCodec).Stream(ctx)
	if err != nil {
		return nil, err
	}
	events := &eventDecoder{body: body, text: jsontext.NewDecoder(bufio.NewReaderSize(body, 64<<10), trusting)}
	return watch.NewStreamWatcher(events, apierrors.NewClientErrorReporter(http.StatusInternalServerError, http.MethodGet, "ClientWatchDecoding")), nil
}

// trusting skips the checks that the API server has made already.
var trusting = json.JoinOptions(jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))

type eventDecoder struct {
	body  io.Closer
	text  *jsontext.Decoder
	event struct {
		Type   watch.EventType `json:"type"`
		Object jsontext.Value  `json:"object"`
	}
}

func (d *eventDecoder) Decode() (watch.EventType, runtime.Object, error) {
	if err := json.UnmarshalDecode(d.text, &d.event); err != nil {
		if _, garbled := errors.AsType[*json.SemanticError](err); !garbled {
			err = io.EOF // however the stream broke, the cure is to watch again from the last event
		}
		return "", nil, err
	}
	var object runtime.Object = &v1alpha1.Task{}
	if d.event.Type == watch.Error {
		object = &metav1.Status{}
	}
	return d.event.Type, object, json.Unmarshal(d.event.Object, object, trusting)
}

func (d *eventDecoder) Close() { _ = d.body.Close() }
