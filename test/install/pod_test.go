//go:build e2e

// Package install applies the shipped manifests to a real control plane. It has no nodes, so the tests
// stand in for the kubelet: they run each container's arguments with the pod's service account.
package install

import (
	"net"
	"strings"
	"testing"

	. "github.com/onsi/gomega"
	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"

	"github.com/tasker-operator/tasker/test/rig"
)

const home = "tasker-system"

// installed is Tasker's own namespace in a new cluster, after kubectl has applied an overlay.
func installed(t *testing.T, overlay string) *rig.Space {
	t.Parallel()
	s := rig.NewBareCluster(t).Space(t, home)
	s.Expect(s.Kubectl("", "apply", "--server-side", "-k", overlay)).NotTo(ContainSubstring("Warning"))
	s.Kubectl("", "wait", "--for=condition=Established", "crd/tasks.tasker.dev")
	return s
}

// pod is a running replica of a Deployment.
type pod struct {
	operator *rig.Process
	rest     *rig.REST
	// addresses are those of its containers' ports, by name.
	addresses map[string]string
}

func templateOf(s *rig.Space, deployment string) corev1.PodTemplateSpec {
	return rig.Decode[appsv1.Deployment](s.T, s.Kubectl("", "get", "deployment", deployment, "-o", "json")).Spec.Template
}

// startPod adds only what loopback calls for: free ports, a kubeconfig, and leave to call receivers there.
func startPod(s *rig.Space, deployment string) *pod {
	spec := templateOf(s, deployment).Spec
	p := &pod{addresses: map[string]string{"probes": rig.FreeAddress(s.T), "metrics": rig.FreeAddress(s.T), "rest": rig.FreeAddress(s.T)}}
	_, restPort, _ := net.SplitHostPort(p.addresses["rest"])
	added := map[string][]string{
		"operator": {"--allow-cidr=127.0.0.1", "--health-probe-bind-address=" + p.addresses["probes"], "--metrics-bind-address=" + p.addresses["metrics"]},
		"rest":     {"--listen-ip=127.0.0.1", "--listen-port=" + restPort},
	}
	for _, container := range spec.Containers {
		args := append(expand(container, s.Namespace), "--kubeconfig="+s.KubeconfigOf(spec.ServiceAccountName))
		process := rig.Start(s.T, rig.Tasker(append(args, added[container.Name]...)...))
		if container.Name == "rest" {
			p.rest = rig.AwaitREST(s.T, process)
		} else {
			p.operator = process
		}
		for _, probe := range []*corev1.Probe{container.StartupProbe, container.LivenessProbe, container.ReadinessProbe} {
			if probe != nil {
				s.Eventually(rig.Fetch).WithArguments("http://" + p.addresses[probe.HTTPGet.Port.StrVal] + probe.HTTPGet.Path).ShouldNot(BeEmpty())
			}
		}
		s.T.Cleanup(func() { s.Expect(process.Output()).NotTo(ContainSubstring("forbidden"), "a permission is missing") })
	}
	return p
}

// expand fills in the variables that hold the pod's namespace.
func expand(container corev1.Container, namespace string) (args []string) {
	for _, arg := range container.Args {
		for _, variable := range container.Env {
			if variable.ValueFrom.FieldRef.FieldPath == "metadata.namespace" {
				arg = strings.ReplaceAll(arg, "$("+variable.Name+")", namespace)
			}
		}
		args = append(args, arg)
	}
	return args
}

// bound makes a service account with a ClusterRole in its namespace, and returns its token.
func bound(s *rig.Space, role string) string {
	s.Kubectl("", "create", "serviceaccount", role)
	s.Kubectl("", "create", "rolebinding", "test-"+role, "--clusterrole", role, "--serviceaccount", s.Namespace+":"+role)
	return s.Token(role)
}

// may asks RBAC about Tasker's own service account.
func may(s *rig.Space, words ...string) bool {
	_, err := s.Cluster.Tool("kubectl", "", append([]string{"auth", "can-i", "--as=system:serviceaccount:" + home + ":tasker"}, words...)...)
	return err == nil
}
