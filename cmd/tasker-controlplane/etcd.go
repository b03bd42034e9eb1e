package main

import (
	"context"
	"io"
	"net/url"

	"go.etcd.io/etcd/server/v3/embed"
	"go.etcd.io/etcd/server/v3/storage/mvcc"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

// etcd listens on sockets inside the data folder, so only the folder's owner can reach it.
// It insists on the form host:port, which becomes the file's name.
var (
	etcdClientURL = url.URL{Scheme: "unix", Host: "etcd.sock:0"}
	etcdPeerURL   = url.URL{Scheme: "unix", Host: "etcd-peer.sock:0"}
)

// startEtcd starts a single member with fsync on, and waits until it serves.
func startEtcd(ctx context.Context, log io.Writer) (*embed.Etcd, error) {
	config := embed.NewConfig()
	config.Dir = "etcd"
	config.ListenClientUrls, config.AdvertiseClientUrls = []url.URL{etcdClientURL}, []url.URL{etcdClientURL}
	config.ListenPeerUrls, config.AdvertisePeerUrls = []url.URL{etcdPeerURL}, []url.URL{etcdPeerURL}
	config.InitialCluster = config.InitialClusterFromName(config.Name)
	// A lone member only ever waits for its own vote.
	config.TickMs, config.ElectionMs = 50, 250
	// A full etcd refuses every write, claims too, so take upstream's largest advised size.
	config.QuotaBackendBytes = 8 << 30
	// The log in memory holds whole Tasks, and there is no follower to catch up from it.
	config.SnapshotCount, config.SnapshotCatchUpEntries = 2000, 10
	config.ZapLoggerBuilder = embed.NewZapLoggerBuilder(zap.New(zapcore.NewCore(
		zapcore.NewConsoleEncoder(zap.NewDevelopmentEncoderConfig()), zapcore.AddSync(log), zap.ErrorLevel)))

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

// countKeys is how many objects etcd holds, or 0 if it cannot tell.
func countKeys(etcd *embed.Etcd) int {
	all, err := etcd.Server.KV().Range(context.Background(), []byte{0}, []byte{}, mvcc.RangeOptions{CountOnly: true})
	if err != nil {
		return 0
	}
	return all.Count
}
