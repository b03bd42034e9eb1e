package main

import (
	"context"
	"fmt"
	"io"
	"net/url"

	"go.etcd.io/etcd/server/v3/embed"
	"go.etcd.io/etcd/server/v3/storage/mvcc"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

const etcdDir = "etcd"

// etcd listens on sockets inside the data folder, so only the folder's owner can reach it.
// It insists on the form host:port, which becomes the file's name.
var (
	etcdClientURL = url.URL{Scheme: "unix", Host: "etcd.sock:0"}
	etcdPeerURL   = url.URL{Scheme: "unix", Host: "etcd-peer.sock:0"}
)

// startEtcd starts a single member with fsync on, and waits until it serves.
func startEtcd(ctx context.Context, folder *folder, quota int64) (*embed.Etcd, error) {
	config := embed.NewConfig()
	config.Dir = etcdDir
	config.ListenClientUrls, config.AdvertiseClientUrls = []url.URL{etcdClientURL}, []url.URL{etcdClientURL}
	config.ListenPeerUrls, config.AdvertisePeerUrls = []url.URL{etcdPeerURL}, []url.URL{etcdPeerURL}
	config.InitialCluster = config.InitialClusterFromName(config.Name)
	// A lone member only ever waits for its own vote.
	config.TickMs, config.ElectionMs = 50, 250
	config.QuotaBackendBytes = quota
	// The log in memory holds whole Tasks, and there is no follower to catch up from it.
	config.SnapshotCount, config.SnapshotCatchUpEntries = 2000, 10
	config.ZapLoggerBuilder = embed.NewZapLoggerBuilder(zap.New(zapcore.NewCore(
		zapcore.NewConsoleEncoder(zap.NewDevelopmentEncoderConfig()), zapcore.AddSync(folder.log), zap.ErrorLevel),
		zap.WithPanicHook(exitHook{folder.path}), zap.WithFatalHook(exitHook{folder.path}), zap.AddStacktrace(zap.PanicLevel),
		// On a full disk the log cannot be written either, and that must not hide the cause.
		zap.ErrorOutput(zapcore.AddSync(io.Discard))))

	etcd, err := embed.StartEtcd(config)
	if err != nil {
		return nil, err
	}
	select {
	case <-etcd.Server.ReadyNotify():
		return etcd, nil
	case err := <-etcd.Err():
		return nil, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// exitHook ends the program with one line where etcd would panic, or exit without a word. That is how
// it reports most failures of the disk.
type exitHook struct{ folder string }

func (h exitHook) OnWrite(entry *zapcore.CheckedEntry, fields []zapcore.Field) {
	for _, field := range fields {
		if cause, ok := field.Interface.(error); ok {
			exit(fmt.Errorf("etcd stopped in %s: %s: %w", h.folder, entry.Message, cause))
		}
	}
	exit(fmt.Errorf("etcd stopped in %s: %s; see %s there", h.folder, entry.Message, logFile))
}

// takeCensus counts no objects if it cannot tell.
func takeCensus(etcd *embed.Etcd) census {
	store := etcd.Server.KV()
	all, err := store.Range(context.Background(), []byte{0}, []byte{}, mvcc.RangeOptions{CountOnly: true})
	if err != nil {
		return census{revision: store.Rev()}
	}
	return census{objects: all.Count, revision: all.Rev}
}
