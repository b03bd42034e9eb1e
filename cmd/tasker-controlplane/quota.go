package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"slices"
	"time"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/server/v3/etcdserver"
	"go.etcd.io/etcd/server/v3/storage/mvcc"
	"go.etcd.io/etcd/server/v3/storage/schema"
)

const (
	// defaultQuota is upstream's largest advised size, as a full etcd refuses claims too.
	defaultQuota = "8Gi"
	minQuota     = 16 << 20

	// minFree is above the largest write, so that one write cannot raise the alarm again at once.
	minFree = 4 << 20

	alarmPeriod = time.Second

	// maxCompactionDelay bounds the wait for a pause in the deletes.
	maxCompactionDelay = 10 * time.Second

	// failurePause is long because a defragmentation stops every request, even one that then fails.
	failurePause = time.Minute
)

// quotaRecovery clears the alarm that etcd raises at its quota. Under that alarm etcd serves reads and
// deletes but no other write, the API server's own compaction included, and nothing else ever clears it.
type quotaRecovery struct {
	server *etcdserver.EtcdServer
	// limit is the largest size at which writes are let in again.
	limit int64

	// These are revisions: at the last look, at the last compaction and at the last defragmentation.
	seen, compacted, defragmented int64
	compactedAt                   time.Time
}

// recoverFromQuota clears an alarm that is left from the last run, if it can, and then watches for
// alarms until stop returns.
func recoverFromQuota(ctx context.Context, server *etcdserver.EtcdServer, quota int64) (stop func()) {
	r := &quotaRecovery{server: server, limit: quota - max(quota/20, minFree)}
	if r.alarmed() {
		if err := errors.Join(r.compact(ctx), r.defragment(ctx)); err != nil {
			log.Print(err)
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		for pause := alarmPeriod; ; {
			select {
			case <-ctx.Done():
				return
			case <-time.After(pause):
			}
			pause = alarmPeriod
			if err := r.check(ctx); err != nil {
				log.Print(err)
				pause = failurePause
			}
		}
	}()
	return func() {
		cancel()
		<-stopped
	}
}

func (r *quotaRecovery) alarmed() bool {
	return slices.ContainsFunc(r.server.Alarms(), func(alarm *pb.AlarmMember) bool { return alarm.Alarm == pb.AlarmType_NOSPACE })
}

func (r *quotaRecovery) check(ctx context.Context) error {
	if !r.alarmed() {
		r.defragmented = 0
		return nil
	}
	// A watch that is behind a compaction has to list everything again, so prefer a quiet moment.
	revision := r.server.KV().Rev()
	quiet := revision == r.seen
	r.seen = revision
	if revision != r.compacted && (quiet || time.Since(r.compactedAt) > maxCompactionDelay) {
		if err := r.compact(ctx); err != nil {
			return err
		}
	}
	if r.defragmented == r.compacted || r.sizeInUse() > r.limit {
		return nil
	}
	return r.defragment(ctx)
}

// compact drops deleted objects and old versions.
func (r *quotaRecovery) compact(ctx context.Context) error {
	revision := r.server.KV().Rev()
	_, err := r.server.Compact(ctx, &pb.CompactionRequest{Revision: revision, Physical: true})
	if err != nil && !errors.Is(err, mvcc.ErrCompacted) {
		return fmt.Errorf("etcd is full, and compacting it failed: %w", err)
	}
	r.compacted, r.compactedAt = revision, time.Now()
	log.Printf("etcd is full, and takes writes again once it holds under %d MiB; if it does not, delete Tasks", r.limit>>20)
	return nil
}

// sizeInUse is about what a defragmentation would leave. Freed pages are counted only a commit or two
// later, and a full etcd makes none, so this forces one by deleting a key that does not exist.
func (r *quotaRecovery) sizeInUse() int64 {
	backend := r.server.Backend()
	tx := backend.BatchTx()
	tx.LockOutsideApply()
	tx.UnsafeDelete(schema.Meta, []byte("tasker-no-such-key"))
	tx.Unlock()
	backend.ForceCommit()
	return backend.SizeInUse()
}

// defragment shrinks the file, whose size is what the quota limits, and clears the alarm if that was enough.
func (r *quotaRecovery) defragment(ctx context.Context) error {
	if err := r.server.Defragment(); err != nil {
		return fmt.Errorf("etcd is full, and defragmenting it failed: %w", err)
	}
	r.defragmented = r.compacted
	size := r.server.Backend().Size()
	if size > r.limit {
		return nil
	}
	request := &pb.AlarmRequest{Action: pb.AlarmRequest_DEACTIVATE, Alarm: pb.AlarmType_NOSPACE, MemberID: uint64(r.server.MemberID())}
	if _, err := r.server.Alarm(ctx, request); err != nil {
		r.defragmented = 0
		return fmt.Errorf("clearing etcd's alarm: %w", err)
	}
	log.Printf("etcd holds %d MiB, and takes writes again", size>>20)
	return nil
}
