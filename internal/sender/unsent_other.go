//go:build !linux

package sender

// unsent cannot be asked here. The kernel goes on sending what was written, after a close too.
func (s *fencedSocket) unsent() int64 { return 0 }
