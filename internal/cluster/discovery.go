package cluster

import (
	"context"
	"slices"

	"github.com/go-json-experiment/json"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// Serves reports whether the CRD of one of Tasker's resources is installed. To ask takes no role.
func (c *Client) Serves(ctx context.Context, resource string) (bool, error) {
	body, err := c.group.Get().AbsPath("/apis", v1alpha1.GroupVersion.String()).Do(ctx).Raw()
	if err != nil {
		return false, err
	}
	var served metav1.APIResourceList
	err = json.Unmarshal(body, &served)
	return slices.ContainsFunc(served.APIResources, func(r metav1.APIResource) bool { return r.Name == resource }), err
}
