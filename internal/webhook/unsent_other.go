//go:build !linux

package webhook

// unsent cannot be asked here. The kernel goes on sending what was written, after a close too.
func (s *fencedSocket) unsent() int64 { return 0 }
