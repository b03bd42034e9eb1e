package cluster

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/validation"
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
	return each(ctx, c, selection, metav1.ListOptions{FieldSelector: fields, Limit: firstPageLength}, visit)
}

// EachAfter is Each for the objects of one namespace, with no need to read those up to a name. It may visit them all
// the same. wanted, if it is not zero, is how many the caller expects to visit.
func EachAfter[T any](ctx context.Context, c *Client, selection Selection, name string, wanted int, visit func(*T) error) error {
	options := metav1.ListOptions{Limit: min(int64(cmp.Or(wanted, firstPageLength)), firstPageLength)}
	if len(validation.IsDNS1123Subdomain(name)) == 0 {
		options.Continue = continueAfter(name)
	}
	err := each(ctx, c, selection, options, visit)
	if options.Continue != "" && apierrors.IsBadRequest(err) { // a server with tokens of its own
		return Each(ctx, c, selection, "", visit)
	}
	return err
}

// continueAfter is the token that the API server itself gives for going on after a name, at the newest version.
// A list has no other way to begin in the middle, and the server's source says that this format cannot change.
func continueAfter(name string) string {
	return base64.RawURLEncoding.EncodeToString([]byte(`{"v":"meta.k8s.io/v1","rv":-1,"start":"` + name + `\u0000"}`))
}

func each[T any](ctx context.Context, c *Client, selection Selection, options metav1.ListOptions, visit func(*T) error) error {
	for {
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
