package main

import (
	"net/url"

	"go.etcd.io/etcd/server/v3/embed"
)

// etcd listens on sockets in the data folder. It insists on the form host:port, which becomes the file's name.
var (
	etcdClientURL = url.URL{Scheme: "unix", Host: "etcd.sock:0"}
	etcdPeerURL   = url.URL{Scheme: "unix", Host: "etcd-peer.sock:0"}
)

// startEtcd starts a single member with etcd's defaults, and waits until it serves.
func startEtcd() error {
	config := embed.NewConfig()
	config.Dir, config.LogLevel = "etcd", "error"
	config.ListenClientUrls, config.AdvertiseClientUrls = []url.URL{etcdClientURL}, []url.URL{etcdClientURL}
	config.ListenPeerUrls, config.AdvertisePeerUrls = []url.URL{etcdPeerURL}, []url.URL{etcdPeerURL}
	config.InitialCluster = config.InitialClusterFromName(config.Name)
	etcd, err := embed.StartEtcd(config)
	if err != nil {
		return err
	}
	select {
	case <-etcd.Server.ReadyNotify():
		return nil
	case err := <-etcd.Err():
		return err
	}
}
