package rig

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
)

// REST is a client of a running REST API.
type REST struct {
	*Process
	URL    string
	Client *http.Client
	T      testing.TB
	// Released says that the server is the released commit's, whose replies lack what the document has gained since.
	Released bool
}

// Reply is what the API answered.
type Reply struct {
	Status int
	Header http.Header
	Body   string
}

// REST starts the built sidecar for this namespace.
func (s *Space) REST(args ...string) *REST {
	s.T.Helper()
	base := []string{"rest", "--kubeconfig", s.Cluster.Kubeconfig, "--namespace", s.Namespace, "--listen-port", "0"}
	return AwaitREST(s.T, Start(s.T, Tasker(append(base, args...)...)))
}

// AwaitREST waits until p, a sidecar or a bare tasker, says where it serves.
func AwaitREST(t testing.TB, p *Process) *REST {
	t.Helper()
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 64}}
	t.Cleanup(client.CloseIdleConnections)
	return &REST{Process: p, URL: p.Await(t, `REST API\W+(?:address\W+)?(https?://[^\s"]+)`), Client: client, T: t}
}

// Do sends a request with pairs of header names and values. It checks the reply against the OpenAPI document.
func (r *REST) Do(method, path, body string, header ...string) Reply {
	r.T.Helper()
	g := NewWithT(r.T)
	request := Must(http.NewRequestWithContext(r.T.Context(), method, r.URL+path, strings.NewReader(body)))
	for pair := range slices.Chunk(header, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	request.Host = request.Header.Get("Host")
	response, err := r.Client.Do(request)
	g.Expect(err).NotTo(HaveOccurred())
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	g.Expect(err).NotTo(HaveOccurred())
	reply := Reply{Status: response.StatusCode, Header: response.Header, Body: string(text)}
	if !r.Released {
		g.Expect(conforms(request, reply)).To(Succeed(), "%s %s is not as openapi.json says", method, path)
	}
	return reply
}

// Get is the body of a GET that must succeed.
func (r *REST) Get(path string, header ...string) string {
	r.T.Helper()
	reply := r.Do(http.MethodGet, path, "", header...)
	NewWithT(r.T).Expect(reply.Status).To(Equal(http.StatusOK), reply.Body)
	return reply.Body
}

// New posts a Task that must be accepted, and returns its id.
func (r *REST) New(body string, header ...string) string {
	r.T.Helper()
	reply := r.Do(http.MethodPost, "/tasks/new", body, header...)
	NewWithT(r.T).Expect(reply.Status).To(Equal(http.StatusCreated), reply.Body)
	return Decode[struct{ ID string }](r.T, reply.Body).ID
}

// Decode reads JSON that must fit T.
func Decode[T any](t testing.TB, text string) (value T) {
	t.Helper()
	NewWithT(t).Expect(json.Unmarshal([]byte(text), &value)).To(Succeed(), text)
	return value
}

// JSON is value as JSON.
func JSON[T any](value T) string { return string(Must(json.Marshal(value))) }

// WebhookOrder is the body of POST /tasks/new for a webhook.
func WebhookOrder(at time.Time, url, body string) string {
	return fmt.Sprintf(`{"webhook":{"execution_time":%q,"url":%s,"body":%s}}`, Stamp(at), JSON(url), JSON(body))
}

// HashOrder is the body of POST /tasks/new for a hash.
func HashOrder(at time.Time, secret string) string {
	return fmt.Sprintf(`{"hash":{"execution_time":%q,"secret":%s}}`, Stamp(at), JSON(secret))
}

// Refuse matches a Reply with a status whose msg has each of the words.
func Refuse(status int, words ...string) OmegaMatcher {
	var says []OmegaMatcher
	for _, word := range words {
		says = append(says, ContainSubstring(word))
	}
	return And(HaveField("Status", status), WithTransform(func(reply Reply) (string, error) {
		var body struct{ Msg string }
		err := json.Unmarshal([]byte(reply.Body), &body)
		return body.Msg, err
	}, And(append(says, Not(BeEmpty()))...)))
}

// Fetch is the body of a GET, or an error unless the answer is 200.
func Fetch(url string) (string, error) {
	reply, err := http.Get(url) //nolint:gosec // a loopback server of the test's
	if err != nil {
		return "", err
	}
	defer func() { _ = reply.Body.Close() }()
	body, err := io.ReadAll(reply.Body)
	if reply.StatusCode != http.StatusOK {
		return "", fmt.Errorf("%s: %s", reply.Status, body)
	}
	return string(body), err
}
