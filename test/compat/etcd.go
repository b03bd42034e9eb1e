package compat

import (
	"context"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"path/filepath"
	"strings"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

// Tasks go in and out through etcd, as they do in an upgrade. A create through the API server would give
// each a new UID and creation time, and a delayed Task's webhook-id and time derive from those.

// entry is a key and a value in etcd's JSON API.
type entry struct {
	Key      []byte `json:"key"`
	Value    []byte `json:"value,omitempty"`
	RangeEnd []byte `json:"range_end,omitempty"`
}

func keyPrefix(s *rig.Space) string { return "/registry/tasker.dev/tasks/" + s.Namespace + "/" }

// ReadTasks returns the namespace's Tasks as etcd holds them, by name.
func ReadTasks(s *rig.Space) map[string]json.RawMessage {
	s.T.Helper()
	prefix, tasks := keyPrefix(s), map[string]json.RawMessage{}
	reply := callEtcd(s, "range", entry{Key: []byte(prefix), RangeEnd: []byte(prefix + "\xff")})
	for _, stored := range rig.Decode[struct{ KVs []entry }](s.T, reply).KVs {
		tasks[strings.TrimPrefix(string(stored.Key), prefix)] = stored.Value
	}
	return tasks
}

// WriteTask puts a Task into etcd as it is.
func WriteTask(s *rig.Space, name string, task json.RawMessage) {
	s.T.Helper()
	callEtcd(s, "put", entry{Key: []byte(keyPrefix(s) + name), Value: []byte(rig.JSON(task))})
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
