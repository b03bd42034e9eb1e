//go:build e2e

package e2e

import (
	"os"
	"path/filepath"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

func startBare(t *testing.T, dir string, variables ...string) *rig.REST {
	t.Helper()
	return rig.AwaitREST(t, rig.Start(t, bare(dir, variables...)))
}

func stopBare(api *rig.REST) {
	api.Signal(os.Interrupt)
	NewWithT(api.T).Expect(api.Wait(api.T)).To(BeZero())
}

// pendingDatabase makes a database with the rows "overdue" and "waiting".
func pendingDatabase(t *testing.T, file string) *rig.Receiver {
	receiver, original := rig.NewReceiver(t), rig.NewOriginal(t, file)
	original.Webhook("overdue", "todo", longAgo, receiver.URL, "x")
	original.Hash("waiting", "todo", farAhead, "hunter2")
	NewWithT(t).Expect(original.Close()).To(Succeed())
	return receiver
}

func deleteOnceDone(api *rig.REST, id string) {
	g := NewWithT(api.T)
	g.Eventually(func() string { return api.Get("/tasks/state/done") }).Should(ContainSubstring(id))
	g.Expect(api.Do("DELETE", "/tasks/"+id, "").Status).To(Equal(204))
}

// misplace makes a data folder into one that an earlier version left at another path.
func misplace(t *testing.T, from, to string) {
	g := NewWithT(t)
	g.Expect(os.RemoveAll(filepath.Join(from, "chosen"))).To(Succeed())
	g.Expect(os.Rename(from, to)).To(Succeed())
}

func TestOriginalsSettingsFindItsPendingRows(t *testing.T) {
	t.Parallel()
	g, dir := NewWithT(t), t.TempDir()
	receiver := pendingDatabase(t, filepath.Join(dir, "tasks.db"))
	api := startBare(t, dir, "DATABASE_URL=tasks.db?mode=rwc", "LOG_LEVEL=WARNING", "LISTEN_IP=LocalHost")
	g.Expect(api.Output()).To(MatchRegexp(`Importing 2 rows of \S+/tasks.db `))
	receiver.Await(1)
	g.Expect(filepath.Join(dir, "tasks.db.d", "kubeconfig")).To(BeARegularFile())
}

func TestFirstStartSaysThatThereIsNoDatabase(t *testing.T) {
	t.Parallel()
	NewWithT(t).Expect(startBare(t, t.TempDir(), "DATABASE_URL=file:tasks.db").Output()).To(MatchRegexp(`no database at \S+/tasks.db,`))
}

func TestReleasesThatShareADatabaseShareItsData(t *testing.T) {
	t.Parallel()
	g, dir := NewWithT(t), t.TempDir()
	receiver := pendingDatabase(t, filepath.Join(dir, "tasks.db"))
	first, second := filepath.Join(dir, "1"), filepath.Join(dir, "2")
	for _, release := range []string{first, second} {
		g.Expect(os.Mkdir(release, 0o700)).To(Succeed())
		g.Expect(os.Symlink("../tasks.db", filepath.Join(release, "tasks.db"))).To(Succeed())
	}
	api := startBare(t, first)
	id := api.New(hashOrder)
	deleteOnceDone(api, "overdue")
	g.Expect(filepath.Join(dir, "tasks.db.d")).To(BeADirectory())
	expectOneLine(t, bare(second), "another tasker")
	stopBare(api)

	misplace(t, filepath.Join(dir, "tasks.db.d"), filepath.Join(first, "tasks.db.d"))
	api = startBare(t, second)
	g.Expect(api.Get("/tasks/" + id)).To(ContainSubstring("hunter2"))
	g.Expect(api.Get("/tasks/type/webhook")).To(MatchJSON(`[]`))
	g.Expect(filepath.Join(dir, "tasks.db.d", "etcd")).To(BeADirectory())
	receiver.Only()
}

func TestMisnamedFolderIsOpenedAndGetsTheRowsThatItMissedOnce(t *testing.T) {
	t.Parallel()
	g, dir := NewWithT(t), t.TempDir()
	api := startBare(t, dir)
	id := api.New(hashOrder)
	stopBare(api)
	misplace(t, filepath.Join(dir, "tasks.db.d"), filepath.Join(dir, "tasks.db?mode=rwc.d"))
	receiver := pendingDatabase(t, filepath.Join(dir, "tasks.db"))

	api = startBare(t, dir, "DATABASE_URL=tasks.db?mode=rwc")
	g.Expect(api.Get("/tasks/type/hash")).To(And(ContainSubstring(id), ContainSubstring("waiting")))
	deleteOnceDone(api, "overdue")
	stopBare(api)

	g.Expect(startBare(t, dir, "DATABASE_URL=tasks.db?mode=rwc").Get("/tasks/type/webhook")).To(MatchJSON(`[]`))
	receiver.Only()
}

func TestMisnamedFolderThatWasFilledByHandGetsNoSecondImport(t *testing.T) {
	t.Parallel()
	g, dir := NewWithT(t), t.TempDir()
	api := startBare(t, dir)
	file, folder := filepath.Join(dir, "tasks.db"), filepath.Join(dir, "tasks.db.d")
	receiver := pendingDatabase(t, file)
	g.Expect(rig.Tasker("import", "--kubeconfig", filepath.Join(folder, "kubeconfig"), file).Output()).To(ContainSubstring("Imported 2"))
	deleteOnceDone(api, "overdue")
	stopBare(api)
	misplace(t, folder, filepath.Join(dir, "file:tasks.db.d"))

	api = startBare(t, dir, "DATABASE_URL=file:tasks.db")
	g.Expect(api.Output()).To(ContainSubstring("not imported again"))
	g.Expect(api.Get("/tasks/waiting")).To(ContainSubstring("hunter2"))
	g.Expect(api.Get("/tasks/type/webhook")).To(MatchJSON(`[]`))
	receiver.Only()
}
