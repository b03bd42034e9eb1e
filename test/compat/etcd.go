package compat

import (
	"context"
	"io"
	"net"
	"net/http"
	"path/filepath"
	"strings"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/test/rig"
)

// Objects go in and out through etcd, as they do in an upgrade. A create through the API server would give
// each a new UID and creation time, and a delayed Task's webhook-id and time derive from those.

// entry is a key and a value in etcd's JSON API.
type entry struct {
	Key      []byte `json:"key"`
	Value    []byte `json:"value,omitempty"`
	RangeEnd []byte `json:"range_end,omitempty"`
}

func keyPrefix(s *rig.Space, resource string) string {
	return "/registry/tasker.dev/" + resource + "/" + s.Namespace + "/"
}

// ReadObjects returns the namespace's objects of one resource, such as "tasks", as etcd holds them.
func ReadObjects(s *rig.Space, resource string) Objects {
	s.T.Helper()
	prefix, objects := keyPrefix(s, resource), Objects{}
	reply := callEtcd(s, "range", entry{Key: []byte(prefix), RangeEnd: []byte(prefix + "\xff")})
	for _, stored := range rig.Decode[struct{ KVs []entry }](s.T, reply).KVs {
		objects[strings.TrimPrefix(string(stored.Key), prefix)] = stored.Value
	}
	return objects
}

// Restore puts the recorded objects into etcd as they are, and then creates the Secrets.
func (r *Recording) Restore(s *rig.Space) {
	s.T.Helper()
	for _, kind := range r.Kinds() {
		for name, object := range kind.Objects {
			callEtcd(s, "put", entry{Key: []byte(keyPrefix(s, kind.Resource()) + name), Value: []byte(rig.JSON(object))})
		}
	}
	for _, secret := range r.Secrets {
		s.Expect(s.Cluster.API.Core.Secrets(s.Namespace).Create(s.T.Context(), &secret, metav1.CreateOptions{})).NotTo(BeNil())
	}
}

// callEtcd uses the socket in the data folder of the test's own control plane.
func callEtcd(s *rig.Space, method string, request entry) string {
	s.T.Helper()
	socket := filepath.Join(filepath.Dir(s.Cluster.Kubeconfig), "etcd.sock:0")
	client := &http.Client{Transport: &http.Transport{
		DisableKeepAlives: true,
		DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, "unix", socket)
		},
	}}
	reply, err := client.Post("http://localhost/v3/kv/"+method, "application/json", strings.NewReader(rig.JSON(request)))
	s.Expect(err).NotTo(HaveOccurred())
	defer func() { _ = reply.Body.Close() }()
	body := string(rig.Must(io.ReadAll(reply.Body)))
	s.Expect(reply.StatusCode).To(Equal(http.StatusOK), body)
	return body
}
