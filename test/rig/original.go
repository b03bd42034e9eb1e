package rig

import (
	"database/sql"
	"testing"

	. "github.com/onsi/gomega"
	_ "modernc.org/sqlite" // the driver
)

// Original is a database as numbleroot/task-runner keeps it.
type Original struct {
	*sql.DB
	t testing.TB
}

// NewOriginal makes the database at path. It is in WAL mode, so what has been added is in the
// journal until Close, as it is after a crash of the original.
func NewOriginal(t testing.TB, path string) *Original {
	o := &Original{DB: Must(sql.Open("sqlite", path+"?_pragma=journal_mode(wal)&_pragma=synchronous(off)")), t: t}
	t.Cleanup(func() { _ = o.Close() })
	NewWithT(t).Expect(o.Exec(`
		CREATE TABLE webhooks (id TEXT PRIMARY KEY, state TEXT, execution_time TEXT, url TEXT, body TEXT);
		CREATE TABLE hashes (id TEXT PRIMARY KEY, state TEXT, execution_time TEXT, secret TEXT)`)).NotTo(BeNil())
	return o
}

// Webhook adds a row.
func (o *Original) Webhook(id, state, executionTime, url, body string) {
	NewWithT(o.t).Expect(o.Exec(`INSERT INTO webhooks VALUES (?, ?, ?, ?, ?)`, id, state, executionTime, url, body)).NotTo(BeNil())
}

// Hash adds a row.
func (o *Original) Hash(id, state, executionTime, secret string) {
	NewWithT(o.t).Expect(o.Exec(`INSERT INTO hashes VALUES (?, ?, ?, ?)`, id, state, executionTime, secret)).NotTo(BeNil())
}
