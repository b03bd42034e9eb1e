//go:build e2e

// Package gitops applies Tasks with Flux's own applier, and judges them as Flux and Argo CD do.
package gitops

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/fluxcd/cli-utils/pkg/kstatus/polling"
	"github.com/fluxcd/cli-utils/pkg/kstatus/status"
	"github.com/fluxcd/pkg/ssa"
	"github.com/fluxcd/pkg/ssa/utils"
	"github.com/go-logr/logr"
	. "github.com/onsi/gomega"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

const (
	todo   = v1alpha1.StateTodo
	done   = v1alpha1.StateDone
	failed = v1alpha1.StateFailed
)

var shared *rig.Cluster

func TestMain(m *testing.M) {
	log.SetLogger(logr.Discard())
	os.Exit(rig.Main(m, &shared))
}

// pipeline is a repository with one Task, named "a", that Flux keeps applied.
type pipeline struct {
	*rig.Space
	receiver *rig.Receiver
	flux     *ssa.ResourceManager
}

func newPipeline(t *testing.T, receiver *rig.Receiver) *pipeline {
	api := rig.Must(client.New(shared.API.Config, client.Options{}))
	owner := ssa.Owner{Field: "kustomize-controller", Group: "kustomize.toolkit.fluxcd.io"}
	return &pipeline{shared.NewSpace(t), receiver, ssa.NewResourceManager(api, polling.NewStatusPoller(api, api.RESTMapper(), polling.Options{}), owner)}
}

func operated(t *testing.T) *pipeline {
	t.Parallel()
	p := newPipeline(t, rig.NewReceiver(t))
	p.Operator()
	return p
}

func (p *pipeline) manifest(at time.Time, body string, more ...string) *unstructured.Unstructured {
	return rig.Must(utils.ReadObject(strings.NewReader(fmt.Sprintf(
		"apiVersion: tasker.dev/v1alpha1\nkind: Task\nmetadata: {name: a, namespace: %s}\nspec:\n  executionTime: %q\n  webhook: {url: %q, body: %q}\n  %s",
		p.Namespace, rig.Stamp(at), p.receiver.URL, body, strings.Join(more, "\n  ")))))
}

func (p *pipeline) trySync(manifest *unstructured.Unstructured) (ssa.Action, error) {
	objects := []*unstructured.Unstructured{manifest.DeepCopy()}
	p.flux.SetOwnerLabels(objects, "tasks", "flux-system")
	changes, err := p.flux.ApplyAll(p.T.Context(), objects, ssa.DefaultApplyOptions())
	if err != nil {
		return "", err
	}
	return changes.Entries[0].Action, nil
}

func (p *pipeline) sync(manifest *unstructured.Unstructured) ssa.Action {
	p.T.Helper()
	action, err := p.trySync(manifest)
	p.Expect(err).NotTo(HaveOccurred())
	return action
}

// live is the Task as the API server sends it.
func (p *pipeline) live() *unstructured.Unstructured {
	object := p.manifest(time.Time{}, "")
	p.Expect(p.flux.Client().Get(p.T.Context(), client.ObjectKeyFromObject(object), object)).To(Succeed())
	return object
}

func (p *pipeline) health() *status.Result { return rig.Must(status.Compute(p.live())) }

// awaitHealth is a Flux Kustomization's wait.
func (p *pipeline) awaitHealth() error {
	return p.flux.Wait([]*unstructured.Unstructured{p.live()}, ssa.WaitOptions{Interval: 100 * time.Millisecond, Timeout: rig.Patience, FailFast: true})
}
