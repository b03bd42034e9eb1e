//go:build e2e

// Package cluster installs Tasker on a stock Kubernetes whose one node is a QEMU guest. Run it with make
// test-cluster. The guest is slow, and its clock is its own, so nothing here judges lateness.
package cluster

import (
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"k8s.io/client-go/tools/clientcmd"
	clientcmdapi "k8s.io/client-go/tools/clientcmd/api"
	certutil "k8s.io/client-go/util/cert"
	"k8s.io/client-go/util/keyutil"

	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/test/rig"
)

// testdata/init.sh has the guest's side of these.
const (
	hostIP, guestIP = "10.200.0.1", "10.200.0.2"
	services, pods  = "10.96.0.0/16", "10.244.0.0/24"
	home            = "tasker-system"
	patience        = 5 * time.Minute
)

func run(t *testing.T, args ...string) string {
	t.Helper()
	output, err := exec.Command(args[0], args[1:]...).CombinedOutput()
	NewWithT(t).Expect(err).NotTo(HaveOccurred(), "%q: %s", args, output)
	return strings.TrimSpace(string(output))
}

func write(t *testing.T, path string, content []byte) string {
	NewWithT(t).Expect(os.WriteFile(path, content, 0o600)).To(Succeed())
	return path
}

// startCluster returns once the node is ready.
func startCluster(t *testing.T) *rig.Cluster {
	if routes := rig.Must(os.ReadFile("/proc/net/route")); os.Getpid() != 1 || strings.Count(string(routes), "\n") > 1 {
		t.Fatal("this test changes the network, so it runs only in the namespaces that make test-cluster gives it")
	}
	SetDefaultEventuallyTimeout(patience)
	SetDefaultEventuallyPollingInterval(500 * time.Millisecond)
	for _, command := range []string{
		"link set lo up", "tuntap add tap0 mode tap", "address add " + hostIP + "/24 dev tap0", "link set tap0 up",
		"route add " + services + " via " + guestIP, "route add " + pods + " via " + guestIP,
	} {
		run(t, append([]string{"ip"}, strings.Fields(command)...)...)
	}
	disk := t.TempDir()
	buildImages(t, disk)
	c := startControlPlane(t, filepath.Join(disk, "kubeconfig"))
	run(t, "cp", "-R", "testdata/.", rig.Path("bin", "kubernetes"), disk)
	image, guest := filepath.Join(t.TempDir(), "node.img"), rig.Path("bin", "guest")
	run(t, "mkfs.ext4", "-q", "-d", disk, image, "1G")
	rig.Start(t, exec.Command("qemu-system-x86_64", "-accel", "tcg", "-cpu", "max", "-smp", "2", "-m", "3072", "-nographic", "-no-reboot",
		"-kernel", guest+"/kernel", "-initrd", guest+"/initrd", "-append", "root=/dev/vda rw init=/init console=ttyS0 quiet panic=-1 net.ifnames=0 mitigations=off",
		"-drive", "if=virtio,format=raw,snapshot=on,file="+guest+"/root.img", "-drive", "if=virtio,format=raw,readonly=on,file="+image,
		"-nic", "tap,model=virtio-net-pci,ifname=tap0,script=no,downscript=no", "-device", "virtio-rng-pci"))
	NewWithT(t).Eventually(c.Tool).WithArguments("kubectl", "", "get", "nodes").WithPolling(2 * time.Second).Should(MatchRegexp(`node +Ready`))
	NewWithT(t).Eventually(rig.Fetch).WithArguments("http://"+guestIP+":10256/healthz").Should(ContainSubstring("lastUpdated"), "kube-proxy")
	return c
}

// buildImages writes the archives of tasker:dev, tasker:released and the sandbox to dir.
func buildImages(t *testing.T, dir string) {
	storage := filepath.Join(t.TempDir(), "storage.conf")
	t.Setenv("CONTAINERS_STORAGE_CONF", write(t, storage, fmt.Appendf(nil, "[storage]\ndriver = 'vfs'\ngraphroot = '%[1]s.graph'\nrunroot = '%[1]s.run'\n", storage)))
	run(t, rig.Path("hack", "image.sh"), "tasker:dev", "amd64")
	run(t, rig.FirstRelease().Path(t, "source", "hack", "image.sh"), "tasker:released", "amd64")
	pause, container := filepath.Join(t.TempDir(), "pause"), run(t, "buildah", "from", "scratch")
	run(t, "go", "build", "-o", pause, rig.Path("hack", "pause"))
	run(t, "buildah", "copy", container, pause, "/pause")
	run(t, "buildah", "config", "--entrypoint", `["/pause"]`, "--user", "65535", container)
	run(t, "buildah", "commit", container, "pause:test")
	for i, name := range []string{"pause:test", "tasker:dev", "tasker:released"} {
		run(t, "buildah", "push", name, fmt.Sprintf("docker-archive:%s/%d.tar:%s", dir, i, name))
	}
}

// startControlPlane gives every component, and the test, the same admin's kubeconfig.
func startControlPlane(t *testing.T, kubeconfig string) *rig.Cluster {
	dir, token := t.TempDir(), rand.Text()
	certificate, key, err := certutil.GenerateSelfSignedCertKey(hostIP, []net.IP{net.IPv4(10, 96, 0, 1)}, nil)
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	certFile, accountKey := write(t, dir+"/tls.crt", certificate), write(t, dir+"/accounts.key", rig.Must(keyutil.MakeEllipticPrivateKeyPEM()))
	write(t, kubeconfig, rig.Must(clientcmd.Write(clientcmdapi.Config{
		Clusters:       map[string]*clientcmdapi.Cluster{"test": {Server: "https://" + hostIP + ":6443", CertificateAuthorityData: certificate}},
		AuthInfos:      map[string]*clientcmdapi.AuthInfo{"test": {Token: token}},
		Contexts:       map[string]*clientcmdapi.Context{"test": {Cluster: "test", AuthInfo: "test"}},
		CurrentContext: "test",
	})))
	start := func(args ...string) { rig.Start(t, exec.Command(rig.Path("bin", "kubernetes"), args...)) }
	start("etcd", "--data-dir", dir+"/etcd", "--log-level=error")
	start("kube-apiserver", "--etcd-servers=http://127.0.0.1:2379", "--advertise-address="+hostIP, "--service-cluster-ip-range="+services,
		"--tls-cert-file="+certFile, "--tls-private-key-file="+write(t, dir+"/tls.key", key), "--authorization-mode=RBAC",
		"--token-auth-file="+write(t, dir+"/tokens", []byte(token+",admin,admin,system:masters\n")), "--kubelet-preferred-address-types=InternalIP",
		"--service-account-issuer=https://kubernetes.default.svc", "--service-account-key-file="+accountKey, "--service-account-signing-key-file="+accountKey)
	c := &rig.Cluster{Kubeconfig: kubeconfig, API: rig.Must(cluster.Load(kubeconfig))}
	NewWithT(t).Eventually(c.Tool).WithArguments("kubectl", "", "get", "--raw", "/readyz").Should(Equal("ok"))
	common := []string{"--kubeconfig", kubeconfig, "--leader-elect=false", "--secure-port=0"}
	start(append([]string{"kube-controller-manager", "--root-ca-file", certFile, "--service-account-private-key-file", accountKey}, common...)...)
	start(append([]string{"kube-scheduler"}, common...)...)
	return c
}

// newReceiver listens where pods can reach it.
func newReceiver(t testing.TB) *rig.Receiver {
	receiver := rig.NewUnstartedReceiver(t)
	_ = receiver.Listener.Close()
	receiver.Listener = rig.Must(net.Listen("tcp", hostIP+":0"))
	receiver.Start()
	return receiver
}
