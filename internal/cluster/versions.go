package cluster

import (
	"context"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// metadataOnly has the API server leave out every spec and status.
const metadataOnly = "application/json;as=PartialObjectMetadataList;g=meta.k8s.io;v=v1"

// versioned is an entry of such a list.
type versioned struct {
	Metadata struct {
		Name            string `json:"name"`
		ResourceVersion string `json:"resourceVersion"`
	} `json:"metadata"`
}

// EachVersion calls visit with the name and the version of every object of a selection that matches a field selector.
// It sees every write that was answered before it began, and holds one object at a time.
//
// It asks for no pages. Up to Kubernetes 1.33, each page but the first is read from etcd, whatever the selectors leave out.
func EachVersion(ctx context.Context, c *Client, selection Selection, fields string, visit func(name string, version uint64)) error {
	request := c.request(selection, metav1.ListOptions{FieldSelector: fields}).SetHeader("Accept", metadataOnly)
	_, _, err := visitPage(ctx, request, func(object *versioned) error {
		visit(object.Metadata.Name, ParseVersion(object.Metadata.ResourceVersion))
		return nil
	})
	return err
}
