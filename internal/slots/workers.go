package slots

import (
	"sync"
	"time"
)

// linger is how long a goroutine waits for another job before it ends.
const linger = 10 * time.Millisecond

// workers is a sync.WaitGroup that uses its goroutines again while jobs keep coming. To grow a new
// goroutine's stack for each request would take a seventh of the operator's processor time in a burst.
type workers struct {
	all  sync.WaitGroup
	idle chan func()
}

// start runs job at once, on an idle goroutine or a new one.
func (w *workers) start(job func()) {
	select {
	case w.idle <- job:
	default:
		w.all.Go(func() { w.work(job) })
	}
}

func (w *workers) work(job func()) {
	for {
		job()
		select {
		case job = <-w.idle:
		case <-time.After(linger):
			return
		}
	}
}
