package cluster

import (
	"context"
	"errors"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/rest"
)

// The API server holds a whole page, and gives up on a reader after a minute. So pages of large objects are short.
const (
	firstPageLength = 100
	maxPageLength   = 500
	pageBytes       = 32 << 20
)

// Each calls visit with every object of a selection that matches a field selector. It holds one object at a time.
func Each[T any](ctx context.Context, c *Client, selection Selection, fields string, visit func(*T) error) error {
	for options := (metav1.ListOptions{FieldSelector: fields, Limit: firstPageLength}); ; {
		next, meanSize, err := visitPage(ctx, c.request(selection, options), visit)
		if status, ok := errors.AsType[*apierrors.StatusError](err); ok && apierrors.IsResourceExpired(err) && status.ErrStatus.Continue != "" {
			// The list's version has been compacted. This token goes on from the same name, at the newest version.
			options.Continue = status.ErrStatus.Continue
			continue
		}
		if err != nil || next == "" {
			return err
		}
		options.Continue, options.Limit = next, min(maxPageLength, 1+pageBytes/max(meanSize, 1))
	}
}

func visitPage[T any](ctx context.Context, request *rest.Request, visit func(*T) error) (next string, meanSize int64, err error) {
	body, err := request.Stream(ctx)
	if err != nil {
		return "", 0, err
	}
	defer func() { _ = body.Close() }()
	type visited struct{}
	var (
		page struct {
			Metadata metav1.ListMeta `json:"metadata"`
			Items    []visited       `json:"items"`
		}
		text     = newDecoder(body)
		visitErr error // the decoder would wrap it in its own words
	)
	err = json.UnmarshalDecode(text, &page, json.WithUnmarshalers(json.UnmarshalFromFunc(func(text *jsontext.Decoder, _ *visited) error {
		object := new(T)
		if err := json.UnmarshalDecode(text, object); err != nil {
			return err
		}
		visitErr = visit(object)
		return visitErr
	})))
	if visitErr != nil {
		return "", 0, visitErr
	}
	return page.Metadata.Continue, text.InputOffset() / int64(max(len(page.Items), 1)), err
}
