//go:build e2e

package install

import (
	"net"
	"runtime"
	"syscall"
	"testing"
	"unsafe"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

// startSidecar runs the sidecar on the address that the manifests give it, and returns its port.
func startSidecar(s *rig.Space, added ...string) string {
	spec := templateOf(s, "tasker").Spec
	args := append(expand(spec.Containers[1], s.Namespace), "--kubeconfig="+s.KubeconfigOf(spec.ServiceAccountName), "--listen-port=0")
	return rig.Start(s.T, rig.Tasker(append(args, added...)...)).Await(s.T, `REST API\W+address\W+http://[^"]+:(\d+)"`)
}

func TestSidecarListensOnBothFamilies(t *testing.T) {
	cluster := installed(t, "config/default").Cluster
	ready := func(ip, port string) (string, error) {
		return rig.Fetch("http://" + net.JoinHostPort(ip, port) + "/readyz")
	}

	t.Run("where there is IPv6", func(t *testing.T) {
		s := cluster.Space(t, home)
		listener, err := net.Listen("tcp6", "[::1]:0")
		if err != nil {
			t.Skip("this machine's loopback has no IPv6:", err)
		}
		s.Expect(listener.Close()).To(Succeed())
		port := startSidecar(s)
		s.Eventually(ready).WithArguments("127.0.0.1", port).ShouldNot(BeEmpty())
		s.Expect(ready("::1", port)).NotTo(BeEmpty())

		port = startSidecar(s, "--listen-ip=0.0.0.0")
		s.Eventually(ready).WithArguments("127.0.0.1", port).ShouldNot(BeEmpty())
		s.Expect(ready("::1", port)).Error().To(MatchError(syscall.ECONNREFUSED))
	})

	t.Run("and on IPv4 where the kernel has no IPv6", func(t *testing.T) {
		s := cluster.Space(t, home)
		withoutIPv6(s)
		port := startSidecar(s)
		s.Eventually(ready).WithArguments("127.0.0.1", port).ShouldNot(BeEmpty())
	})
}

// withoutIPv6 has the programs that this goroutine starts see a kernel booted with ipv6.disable=1, which
// refuses to make an IPv6 socket. A network namespace cannot show that: its sysctl only removes addresses.
func withoutIPv6(s *rig.Space) {
	const (
		setNoNewPrivileges, filterMode = 38, 2
		refuse, allow                  = 0x00050000, 0x7fff0000
		load                           = syscall.BPF_LD | syscall.BPF_W | syscall.BPF_ABS
		ifEqual                        = syscall.BPF_JMP | syscall.BPF_JEQ | syscall.BPF_K
		callOffset, familyOffset       = 0, 16
	)
	filter := []syscall.SockFilter{
		{Code: load, K: callOffset},
		{Code: ifEqual, K: syscall.SYS_SOCKET, Jf: 3},
		{Code: load, K: familyOffset},
		{Code: ifEqual, K: syscall.AF_INET6, Jf: 1},
		{Code: syscall.BPF_RET, K: refuse | uint32(syscall.EAFNOSUPPORT)},
		{Code: syscall.BPF_RET, K: allow},
	}
	program := &syscall.SockFprog{Len: 6, Filter: &filter[0]}
	// The seccomp filter stays with the thread. As that is never unlocked, it ends with the goroutine.
	runtime.LockOSThread()
	_, _, errno := syscall.RawSyscall6(syscall.SYS_PRCTL, setNoNewPrivileges, 1, 0, 0, 0, 0)
	s.Expect(errno).To(BeZero())
	_, _, errno = syscall.RawSyscall(syscall.SYS_PRCTL, syscall.PR_SET_SECCOMP, filterMode, uintptr(unsafe.Pointer(program))) //nolint:gosec // prctl takes an address
	s.Expect(errno).To(BeZero())
	_, err := syscall.Socket(syscall.AF_INET6, syscall.SOCK_STREAM, 0)
	s.Expect(err).To(MatchError(syscall.EAFNOSUPPORT))
}
