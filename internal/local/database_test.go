package local

import (
	"os"
	"testing"

	. "github.com/onsi/gomega"
)

func TestDatabaseURLNamesAFile(t *testing.T) {
	g := NewWithT(t)
	for url, file := range map[string]string{
		"sqlite:tasks.db":                 "tasks.db",
		"sqlite://staging_tasks.db":       "staging_tasks.db",
		"sqlite:///var/lib/tasks.db":      "/var/lib/tasks.db",
		"sqlite://my%20tasks.db?mode=rwc": "my tasks.db",
		"./data/100%25 what?.db":          "./data/100%25 what?.db",

		"tasks.db?mode=rwc":                "tasks.db",
		"tasks.db?":                        "tasks.db",
		"/a/tasks.db?cache=shared&mode=rw": "/a/tasks.db",
		"my%20tasks.db":                    "my tasks.db",
		"sqlite:100% a%20b.db":             "100% a b.db",
		"sqlite:a+b#c.db":                  "a+b#c.db",
		"sqlite://sqlite:tasks.db":         "tasks.db",
		"sqlite:link/../tasks.db":          "link/../tasks.db",

		"file:tasks.db":                    "tasks.db",
		"file:tasks.db?mode=rwc":           "tasks.db",
		"file:tasks.db#part":               "tasks.db",
		"sqlite:file:tasks.db":             "tasks.db",
		"sqlite://file:/a/tasks.db":        "/a/tasks.db",
		"file:///a/tasks.db":               "/a/tasks.db",
		"file://localhost/a/tasks.db":      "/a/tasks.db",
		"file:a%2520b.db":                  "a b.db",
		"file:tasks.db%3Fcache=shared":     "tasks.db",
		"file:tasks.db?vfs=unix-dotfile":   "file:tasks.db",
		"sqlite:tasks.db?vfs=unix-dotfile": "tasks.db",
	} {
		g.Expect(ParseDatabaseURL(url)).To(HaveField("File", file), url)
	}
	for _, url := range []string{
		"", "sqlite:", "sqlite::memory:", "sqlite:a?mode=memory", "postgres://localhost/tasks",
		":memory:", "a?mode=memory", "a?mode=%6demory", "a?vfs=memdb", "file:", "file::memory:?cache=shared", "file:a%3Fmode=memory", "file://elsewhere/a", "a%00b",
	} {
		g.Expect(ParseDatabaseURL(url)).Error().To(MatchError(ContainSubstring("--database-url")), url)
	}
}

func TestFileThatIsNamedLikeAURLIsStillFound(t *testing.T) {
	g := NewWithT(t)
	t.Chdir(t.TempDir())
	g.Expect(os.WriteFile("a%20b.db", nil, 0o600)).To(Succeed())
	g.Expect(ParseDatabaseURL("a%20b.db")).To(HaveField("File", "a%20b.db"))
	g.Expect(os.WriteFile("a b.db", nil, 0o600)).To(Succeed())
	g.Expect(ParseDatabaseURL("a%20b.db")).To(HaveField("File", "a b.db"))
}
