//go:build e2e

package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

const (
	longAgo  = "2020-02-10T16:30:00.0+01:00"
	farAhead = "2099-02-10T16:30:00.0+01:00"
)

func importing(s *rig.Space, file string) *exec.Cmd {
	return rig.Tasker("import", "--kubeconfig", s.Cluster.Kubeconfig, "-n", s.Namespace, file)
}

// contents is every file in dir, by name.
func contents(dir string) map[string]string {
	files := map[string]string{}
	for _, entry := range rig.Must(os.ReadDir(dir)) {
		if !entry.IsDir() {
			files[entry.Name()] = string(rig.Must(os.ReadFile(filepath.Join(dir, entry.Name()))))
		}
	}
	return files
}

func TestImportThatIsKilledRunsNothingFinishedAndCanBeRepeated(t *testing.T) {
	const rows = 400
	s, receiver, dir := alone(t), rig.NewReceiver(t), t.TempDir()
	file := filepath.Join(dir, "tasks.db")
	original := rig.NewOriginal(t, file) // left open, so the rows are in its journal
	var wanted []OmegaMatcher
	for i := range rows {
		id, state := fmt.Sprint("t", i), v1alpha1.States()[i%4]
		if original.Webhook(id, string(state), longAgo, receiver.URL, id); !state.Finished() {
			wanted = append(wanted, HaveField("Body", id))
		}
	}
	original.Hash("hashed", "done", longAgo, "old")
	original.Hash("overdue", "in_progress", longAgo, "hunter2")
	before := contents(dir)
	s.Operator()

	stopped := rig.Start(t, importing(s, file))
	stopped.Await(t, "Importing")
	stopped.Signal(os.Interrupt)
	s.Expect(stopped.Wait(t)).To(Equal(1))
	s.Expect(stopped.Output()).To(ContainSubstring("run it again"))
	for _, part := range []int{rows / 4, rows / 2} {
		p := rig.Start(t, importing(s, file))
		s.Eventually(func() int { return len(s.List()) }).Should(BeNumerically(">=", part))
		p.Kill()
	}
	s.Expect(importing(s, file).CombinedOutput()).To(ContainSubstring("0 refused"))
	s.Eventually(s.List).WithPolling(300 * time.Millisecond).Should(And(HaveLen(rows+2), HaveEach(And(
		HaveField("Status.State", BeElementOf(done, failed)), HaveField("Status.ObservedGeneration", BeEquivalentTo(2)), HaveField("Spec.ExecutionTime", longAgo)))))
	s.Expect(receiver.Arrivals()).To(ConsistOf(wanted))
	s.Expect(s.Get("t3").Status.State).To(Equal(failed))
	s.Expect(s.Get("hashed").Status.Hash).To(BeEmpty())
	s.Expect(rig.HashMatches(s.Get("overdue").Status.Hash, "hunter2")).To(BeTrue())

	tasks, secrets := s.List(), s.Secrets()
	s.Expect(importing(s, file).CombinedOutput()).To(ContainSubstring("Imported 0 of 402 rows; 402 were there already"))
	s.Expect(s.List()).To(Equal(tasks))
	s.Expect(s.Secrets()).To(Equal(secrets))
	s.Expect(secretsBesideRecord(s)).To(HaveLen(2))
	s.Expect(contents(dir)).To(Equal(before))
}

func TestRowThatCannotBeImportedIsReportedByID(t *testing.T) {
	s, file := space(t), filepath.Join(t.TempDir(), "my #1 tâsks.db")
	original := rig.NewOriginal(t, file)
	original.Webhook("GOOD", "todo", "2099-02-10 16:30:00 +01:00", "127.0.0.1", "x")
	original.Webhook("good", "todo", farAhead, "127.0.0.1", "y")
	original.Webhook("not a name", "todo", farAhead, "127.0.0.1", "x")
	original.Webhook("state", "late", farAhead, "127.0.0.1", "x")
	original.Webhook("time", "todo", "tomorrow", "127.0.0.1", "x")
	original.Webhook("url", "todo", farAhead, "ftp://a", "x")
	original.Webhook("bytes", "todo", farAhead, "127.0.0.1", "\xe4")
	original.Webhook("large", "todo", farAhead, "127.0.0.1", strings.Repeat("x", 2<<20))
	original.Webhook("huge", "todo", farAhead, "127.0.0.1", strings.Repeat("x", 4<<20))
	original.Hash("secret", "todo", farAhead, strings.Repeat("x", 2<<20))
	original.Hash("taken", "done", longAgo, "x")
	s.Expect(original.Exec(`INSERT INTO hashes (id) VALUES ('null')`)).NotTo(BeNil())
	s.Expect(original.Close()).To(Succeed())
	taken := s.Create(rig.Hash("taken", rig.In(time.Hour)))

	p := rig.Start(t, importing(s, file))
	s.Expect(p.Wait(t)).To(Equal(1))
	for _, id := range []string{"good", "not a name", "state", "time", "url", "bytes", "large", "huge", "secret", "taken", "null"} {
		s.Expect(p.Output()).To(MatchRegexp(`refused \w+ %q: `, id))
	}
	s.Expect(s.List()).To(ConsistOf(HaveField("Name", "good"), HaveField("ResourceVersion", taken.ResourceVersion)))

	expectOneLine(t, importing(s, rig.Path("README.md")), "README.md", "SQLite")
	expectOneLine(t, importing(s, file+".missing"), "no such file")
}

func TestBareTaskerImportsItsDatabaseOnce(t *testing.T) {
	t.Parallel()
	g, dir, receiver := NewWithT(t), t.TempDir(), rig.NewReceiver(t)
	original := rig.NewOriginal(t, filepath.Join(dir, "tasks.db"))
	original.Webhook("overdue", "todo", longAgo, receiver.URL, "x")
	original.Hash("waiting", "todo", farAhead, "hunter2")
	g.Expect(original.Close()).To(Succeed())
	before := contents(dir)

	api := rig.AwaitREST(t, rig.Start(t, bare(dir)))
	g.Expect(api.Output()).To(ContainSubstring("Imported 2 of 2 rows"))
	g.Expect(api.Get("/tasks/waiting")).To(MatchJSON(`{"hash": {"id": "waiting", "state": "todo", "execution_time": "` + farAhead + `", "secret": "hunter2"}}`))
	g.Eventually(func() string { return api.Get("/tasks/state/done") }).Should(ContainSubstring("overdue"))
	g.Expect(api.Do("DELETE", "/tasks/overdue", "").Status).To(Equal(204))
	api.Signal(os.Interrupt)
	g.Expect(api.Wait(t)).To(BeZero())

	g.Expect(rig.AwaitREST(t, rig.Start(t, bare(dir))).Get("/tasks/type/webhook")).To(MatchJSON(`[]`))
	receiver.Only()
	g.Expect(contents(dir)).To(Equal(before))
}

func TestRefusedRowIsNotQuoted(t *testing.T) {
	s, file := space(t), filepath.Join(t.TempDir(), "tasks.db")
	original := rig.NewOriginal(t, file)
	original.Webhook("scheme", "todo", farAhead, "ftp://ops:hunter2@127.0.0.1/", "x")
	original.Webhook("port", "todo", farAhead, "http://ops:hunter2@127.0.0.1:99999/", "x")
	original.Webhook("long", "todo", farAhead, "http://127.0.0.1/"+strings.Repeat("hunter2", 2000), "x")
	original.Webhook("escapes", "todo", farAhead, "127.0.0.1", "hunter2"+strings.Repeat("<", 300_000))
	original.Hash("state", "hunter2", farAhead, "x")
	original.Hash("time", "todo", "hunter2", "x")

	p := rig.Start(t, importing(s, file))
	s.Expect(p.Wait(t)).To(Equal(1))
	s.Expect(p.Output()).NotTo(ContainSubstring("hunter2"))
	for id, field := range map[string]string{"scheme": "url", "port": "url", "long": "url", "escapes": "body", "state": "state", "time": "execution_time"} {
		s.Expect(p.Output()).To(MatchRegexp(`refused \w+ %q: %s `, id, field))
	}
}

func TestImportTakesAFilesOwnNameOrAURL(t *testing.T) {
	s, dir := space(t), t.TempDir()
	for i, c := range []struct{ name, argument string }{
		{"a%20b?mode=rwc", "a%20b?mode=rwc"}, {"file:c.db", "file:c.db"}, {"d.db", "file:d.db?mode=rwc"}, {"e f.db", "sqlite:e%20f.db"},
	} {
		original := rig.NewOriginal(t, filepath.Join(dir, "new.db"))
		original.Hash(fmt.Sprint("t", i), "todo", farAhead, "x")
		s.Expect(original.Close()).To(Succeed())
		s.Expect(os.Rename(filepath.Join(dir, "new.db"), filepath.Join(dir, c.name))).To(Succeed())
		cmd := importing(s, c.argument)
		cmd.Dir = dir
		s.Expect(cmd.CombinedOutput()).To(ContainSubstring("Imported 1 of 1"), c.argument)
	}
}
