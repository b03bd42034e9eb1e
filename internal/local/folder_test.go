package local

import (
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
		"./data/100%25 what?.db":          "data/100%25 what?.db",
	} {
		g.Expect(DatabaseFile(url)).To(Equal(file))
	}
	for _, url := range []string{"", "sqlite:", "sqlite::memory:", "sqlite:a?mode=memory", "postgres://localhost/tasks"} {
		g.Expect(DatabaseFile(url)).Error().To(MatchError(ContainSubstring("--database-url")), url)
	}
}
