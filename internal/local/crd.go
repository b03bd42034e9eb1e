package local

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
	"k8s.io/apiextensions-apiserver/pkg/apihelpers"
	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	apiextensions "k8s.io/apiextensions-apiserver/pkg/client/clientset/clientset/typed/apiextensions/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/wait"

	"github.com/tasker-operator/tasker/config/crd"
	"github.com/tasker-operator/tasker/internal/cluster"
)

// settleTime is how long after a CRD is established the API server holds each create for 2 s, to let
// its peers catch up. This one has no peers.
const settleTime = 5 * time.Second

// InstallCRD creates or upgrades every CRD, and waits until Tasks are served.
func InstallCRD(ctx context.Context, api *cluster.Client) error {
	client, err := apiextensions.NewForConfig(api.Config)
	if err != nil {
		return err
	}
	files, err := crd.Files.ReadDir("bases")
	if err != nil {
		return err
	}
	var installs errgroup.Group
	for _, file := range files {
		installs.Go(func() error { return install(ctx, client.CustomResourceDefinitions(), file.Name()) })
	}
	if err := installs.Wait(); err != nil {
		return err
	}
	return wait.PollUntilContextCancel(ctx, 10*time.Millisecond, true, func(ctx context.Context) (bool, error) {
		return api.Ping(ctx, metav1.NamespaceDefault) == nil, nil
	})
}

func install(ctx context.Context, crds apiextensions.CustomResourceDefinitionInterface, file string) error {
	group, plural, _ := strings.Cut(strings.TrimSuffix(file, ".yaml"), "_")
	crdName := plural + "." + group
	manifest, err := crd.Files.ReadFile("bases/" + file)
	if err != nil {
		return err
	}
	if _, err := crds.Patch(ctx, crdName, types.ApplyPatchType, manifest, metav1.PatchOptions{FieldManager: "tasker", Force: new(true)}); isFull(err) {
		// Tasks have to be served, or nobody could delete any.
		slog.Warn("etcd is full, so a CRD is not upgraded; delete Tasks, and start tasker again", "crd", crdName)
		return nil
	} else if err != nil {
		return fmt.Errorf("installing the CRD %s: %w", crdName, err)
	}
	err = wait.PollUntilContextCancel(ctx, 10*time.Millisecond, true, func(ctx context.Context) (bool, error) {
		installed, err := crds.Get(ctx, crdName, metav1.GetOptions{})
		if err != nil || !apihelpers.IsCRDConditionTrue(installed, apiextensionsv1.Established) {
			return false, err
		}
		if since := &apihelpers.FindCRDCondition(installed, apiextensionsv1.Established).LastTransitionTime; time.Since(since.Time) < settleTime {
			since.Time = since.Add(-settleTime)
			_, _ = crds.UpdateStatus(ctx, installed, metav1.UpdateOptions{}) // the next round sees whether it took
			return false, nil
		}
		return true, nil
	})
	if err != nil {
		return fmt.Errorf("waiting for the CRD %s: %w", crdName, err)
	}
	return nil
}

// isFull goes by etcd's words, as the API server passes them on with no reason of their own.
func isFull(err error) bool {
	return err != nil && strings.Contains(err.Error(), "database space exceeded")
}
