package sender

import "golang.org/x/sys/unix"

// The states in which a socket can still send. The kernel's numbers for them are part of its interface.
const tcpEstablished, tcpCloseWait = 1, 8

// unsent is how many bytes were written that the kernel still holds, as the receiver has no room for them.
func (s *fencedSocket) unsent() (count int64) {
	_ = s.raw.Control(func(fd uintptr) {
		info, err := unix.GetsockoptTCPInfo(int(fd), unix.IPPROTO_TCP, unix.TCP_INFO)
		if err == nil && (info.State == tcpEstablished || info.State == tcpCloseWait) {
			count = int64(info.Notsent_bytes)
		}
	})
	return count
}
