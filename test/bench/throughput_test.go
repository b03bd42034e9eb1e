//go:build e2e

package bench

import (
	"crypto/pbkdf2"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

func order(i int) string {
	spec := waiting(i).Spec
	return fmt.Sprintf(`{"webhook":{"execution_time":%q,"url":%q,"body":%q}}`, spec.ExecutionTime, spec.Webhook.URL, spec.Webhook.Body)
}

// post returns the reply's body, or an error unless it has the status.
func post(api *rig.REST, path string, body io.Reader, status int) (string, error) {
	reply, err := api.Client.Post(api.URL+path, "application/json", body)
	if err != nil {
		return "", err
	}
	defer func() { _ = reply.Body.Close() }()
	text, err := io.ReadAll(reply.Body)
	if reply.StatusCode != status {
		err = fmt.Errorf("%s: %s", reply.Status, text)
	}
	return string(text), err
}

// operated measures in a new cluster with an operator.
func operated(b *testing.B, measure func(*rig.Space) time.Duration) time.Duration {
	return scoped(b, func(t testing.TB) time.Duration {
		s := rig.NewCluster(t).NewSpace(t)
		s.Operator()
		return measure(s)
	})
}

func BenchmarkCreate(b *testing.B) {
	count := sized(10_000)
	direct := operated(b, func(s *rig.Space) time.Duration { return createAll(s, count, waiting) })
	through := operated(b, func(s *rig.Space) time.Duration {
		api := s.REST()
		return timeAll(b, count, func(i int) error {
			_, err := post(api, "/tasks/new", strings.NewReader(order(i)), http.StatusCreated)
			return err
		})
	})
	header(fmt.Sprint(count, " creates"), "figure", "target")
	row("POST /tasks/new", rate(count, through), "to the control plane's "+rate(count, direct)+": "+atLeast(b, direct, through, 0.8))
}

func BenchmarkBatch(b *testing.B) {
	count := sized(50_000)
	var lines strings.Builder
	for i := range count {
		fmt.Fprintln(&lines, order(i))
	}
	var afterBatch, afterStart float64
	direct := operated(b, func(s *rig.Space) time.Duration { return createAll(s, count, waiting) })
	through := operated(b, func(s *rig.Space) time.Duration {
		api, start := s.REST(), time.Now()
		results := rig.Must(post(api, "/tasks/batch", strings.NewReader(lines.String()), http.StatusOK))
		took := time.Since(start)
		s.Expect(strings.Count(results, `"id"`)).To(Equal(count))
		afterBatch, afterStart = peakMiB(api.Process), peakMiB(s.REST().Process)
		return took
	})
	header(fmt.Sprint("a batch of ", count), "figure", "target")
	row("POST /tasks/batch", rate(count, through), "to the control plane's "+rate(count, direct)+": "+atLeast(b, direct, through, 0.8))
	row("sidecar's peak memory", mib(afterBatch), "at most that of one that only caches those Tasks, "+mib(afterStart)+": "+verdict(b, afterBatch <= afterStart))
}

// endless repeats a byte.
type endless byte

func (e endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = byte(e)
	}
	return len(p), nil
}

func BenchmarkHostileLines(b *testing.B) {
	s := rig.NewCluster(b).NewSpace(b)
	api, size := s.REST(), int64(3+sized(1021))<<20
	before := peakMiB(api.Process)
	nested := strings.Repeat("\n"+`{"hash":{"a":`+strings.Repeat("[", 2<<20-20), 20)
	results := rig.Must(post(api, "/tasks/batch", io.MultiReader(io.LimitReader(endless('x'), size), strings.NewReader(nested+"\n"+order(0))), http.StatusOK))
	s.Expect(results).To(And(ContainSubstring("larger than 2 MiB"), ContainSubstring("nested too deeply"), ContainSubstring(`{"line":22,"id"`)))
	peak := peakMiB(api.Process)
	header("refused input", "figure", "target")
	row("sidecar's peak memory, from "+mib(before)+", for a line of "+mib(float64(size>>20))+" and 20 of deep nesting", mib(peak), "at most 64 MiB: "+verdict(b, peak <= 64))
}

func BenchmarkHashes(b *testing.B) {
	s, count := rig.NewCluster(b).NewSpace(b), sized(20)
	s.Operator("--max-hashes=1")
	var bare, took []time.Duration
	for round := range sized(7) { // short rounds in turn, as the machine's speed drifts
		start := time.Now()
		for range count {
			rig.Must(pbkdf2.Key(sha256.New, "secret", make([]byte, 16), 600_000, 32))
		}
		bare = append(bare, time.Since(start)/time.Duration(count))

		due, name := rig.In(settling(count)), func(i int) string { return fmt.Sprint("t", round, "-", i) }
		createAll(s, count, func(i int) *v1alpha1.Task { return rig.Hash(name(i), due.Add(time.Duration(i)*time.Microsecond)) })
		s.Eventually(func() v1alpha1.State { return s.Get(name(count - 1)).Status.State }, patience, time.Second).Should(Equal(v1alpha1.StateDone))
		took = append(took, s.Get(name(count-1)).Status.CompletionTime.Sub(due)/time.Duration(count))
	}
	header("hashes on one core", "figure", "target")
	row("each", brief(quantile(took, 0.5)), "to bare PBKDF2's "+brief(quantile(bare, 0.5))+": "+atLeast(b, quantile(bare, 0.5), quantile(took, 0.5), 0.85))
}

func BenchmarkImport(b *testing.B) {
	s, count, file := rig.NewCluster(b).NewSpace(b), sized(10_000), filepath.Join(b.TempDir(), "tasks.db")
	original, want := rig.NewOriginal(b, file), map[string]string{}
	for i := range count {
		id, state, when := fmt.Sprint("t", i), v1alpha1.States()[i%4], rig.Stamp(rig.In(time.Duration(i-count/2)*time.Hour))
		if i%10 < 3 {
			original.Hash(id, string(state), when, id)
		} else {
			original.Webhook(id, string(state), when, "http://127.0.0.1/", id)
		}
		want[id] = strings.Replace(string(state), "in_progress", "todo", 1) + when + id
	}
	start := time.Now()
	s.Expect(rig.Tasker("import", "--kubeconfig", s.Cluster.Kubeconfig, "-n", s.Namespace, file).Run()).To(Succeed())
	took, got, api := time.Since(start), map[string]string{}, s.REST()
	for _, kind := range v1alpha1.Types() {
		for _, task := range rig.Decode[[]map[string]string](b, api.Get("/tasks/type/"+string(kind))) {
			got[task["id"]] = task["state"] + task["execution_time"] + task["body"] + task["secret"]
		}
	}
	s.Expect(got).To(Equal(want))
	header(fmt.Sprint("an import of ", count, " rows in every state"), "figure", "target")
	row("time", brief(took), "every id, state, time and payload is kept: met")
}
