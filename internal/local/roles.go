package local

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strings"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/yaml"
	rbacv1 "k8s.io/client-go/applyconfigurations/rbac/v1"
	rbacclient "k8s.io/client-go/kubernetes/typed/rbac/v1"

	"github.com/tasker-operator/tasker/config/rbac"
	"github.com/tasker-operator/tasker/internal/cluster"
)

// InstallRoles creates or upgrades the ClusterRoles for Tasker's users, as the manifests do in a cluster.
func InstallRoles(ctx context.Context, api *cluster.Client) error {
	client, err := rbacclient.NewForConfig(api.Config)
	if err != nil {
		return err
	}
	documents := yaml.NewYAMLToJSONDecoder(strings.NewReader(rbac.Users))
	for {
		var role rbacv1.ClusterRoleApplyConfiguration
		if err := documents.Decode(&role); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("reading the roles: %w", err)
		}
		_, err := client.ClusterRoles().Apply(ctx, &role, metav1.ApplyOptions{FieldManager: cluster.UserAgent, Force: true})
		if isFull(err) {
			slog.Warn("etcd is full, so the roles are not upgraded; delete Tasks, and start tasker again")
			return nil
		}
		if err != nil {
			return fmt.Errorf("installing the role %s: %w", *role.Name, err)
		}
	}
}
