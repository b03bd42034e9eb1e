package hash

import (
	"runtime"
	"syscall"
)

// niceness leaves a hash about a tenth of a contended core. With less, a collection, which has to stop
// every thread, would wait long for this one.
const niceness = 10

// giveWay lowers the priority of the calling goroutine for the rest of its life. Its thread ends with it.
func giveWay() {
	runtime.LockOSThread()
	_ = syscall.Setpriority(syscall.PRIO_PROCESS, syscall.Gettid(), niceness) // a hash is right at any priority
}
