//go:build !linux

package hash

// giveWay does nothing: only Linux has a priority for each thread.
func giveWay() {}
