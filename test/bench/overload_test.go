//go:build e2e

package bench

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"golang.org/x/sync/errgroup"

	"github.com/tasker-operator/tasker/test/rig"
)

// answer is a reply, and how long it took.
type answer struct {
	rig.Reply
	took time.Duration
}

func timePost(api *rig.REST, path, body string, header http.Header) (answer, error) {
	request := rig.Must(http.NewRequest(http.MethodPost, api.URL+path, strings.NewReader(body)))
	request.Header = header.Clone()
	start := time.Now()
	reply, err := api.Client.Do(request)
	if err != nil {
		return answer{}, err
	}
	defer func() { _ = reply.Body.Close() }()
	text, err := io.ReadAll(reply.Body)
	return answer{rig.Reply{Status: reply.StatusCode, Header: reply.Header, Body: string(text)}, time.Since(start)}, err
}

// flood is what a number of clients saw.
type flood struct {
	took, slowestRefusal, slowestCreate time.Duration
	created, refused, stored, unready   int
}

// floodWith has clients post until count Tasks are created. One that is refused waits as Retry-After says.
func floodWith(t testing.TB, auth string, clients, count int) (f flood) {
	s := rig.NewCluster(t).NewSpace(t)
	s.Operator()
	api, header := s.REST("--auth="+auth), http.Header{"Authorization": {"Bearer " + s.User("ann", "create", "tasks")}}
	api.Client.Transport.(*http.Transport).MaxIdleConnsPerHost = clients
	var (
		workers errgroup.Group
		mu      sync.Mutex
		next    atomic.Int64
	)
	enough, start := make(chan struct{}), time.Now()
	// Replies are still coming when the count is reached, so the rate is that of all that were created.
	note := func(a answer) {
		mu.Lock()
		defer mu.Unlock()
		if a.Status != http.StatusCreated {
			f.refused, f.slowestRefusal = f.refused+1, max(f.slowestRefusal, a.took)
			return
		}
		f.took, f.slowestCreate = time.Since(start), max(f.slowestCreate, a.took)
		if f.created++; f.created == count {
			close(enough)
		}
	}
	over := func(pause time.Duration) bool {
		select {
		case <-enough:
			return true
		case <-time.After(pause):
			return time.Since(start) > patience
		}
	}
	for range clients {
		workers.Go(func() error {
			for {
				a, err := timePost(api, "/tasks/new", order(int(next.Add(1))), header)
				seconds, _ := strconv.Atoi(a.Header.Get("Retry-After"))
				if err != nil || a.Status != http.StatusCreated && seconds == 0 {
					return fmt.Errorf("neither stored nor told when to retry: %v, %v", a, err) //nolint:errorlint // err may be nil
				}
				if note(a); over(time.Duration(seconds) * time.Second) {
					return nil
				}
			}
		})
	}
	ended := make(chan error, 1)
	go func() { ended <- workers.Wait() }()
	for probe := time.Tick(time.Second); len(ended) == 0; <-probe {
		if _, err := rig.Fetch(api.URL + "/readyz"); err != nil {
			f.unready++
		}
	}
	s.Expect(<-ended).To(Succeed())
	f.stored = len(s.List())
	return f
}

func (f flood) each() time.Duration { return f.took / time.Duration(f.created) }

func BenchmarkOverload(b *testing.B) {
	clients, count := 2500, sized(6000)
	if testing.Short() {
		clients = 100
	}
	for _, auth := range []string{"none", "kubernetes"} {
		calm := scoped(b, func(t testing.TB) flood { return floodWith(t, auth, width, count) })
		f := scoped(b, func(t testing.TB) flood { return floodWith(t, auth, clients, count) })
		header(fmt.Sprint(clients, " clients creating at once, with --auth=", auth), "figure", "target")
		row("Tasks stored", rate(f.created, f.took), fmt.Sprint("to ", width, " clients' ", rate(calm.created, calm.took), ": ", atLeast(b, calm.each(), f.each(), 0.8)))
		row(fmt.Sprint("slowest of ", f.refused, " refusals"), brief(f.slowestRefusal), "at most 1 s: "+verdict(b, f.slowestRefusal <= time.Second))
		row("slowest create", brief(f.slowestCreate), "")
		row("Tasks refused but stored", fmt.Sprint(f.stored-f.created), "none: "+verdict(b, f.stored == f.created))
		row("failures of /readyz", fmt.Sprint(f.unready), "none: "+verdict(b, f.unready == 0))
	}
}

func gzipped(text string) string {
	var zipped bytes.Buffer
	zip := gzip.NewWriter(&zipped)
	rig.Must(zip.Write([]byte(text)))
	_ = zip.Close() // a buffer takes everything
	return zipped.String()
}

func BenchmarkRefusals(b *testing.B) {
	with := func(fields string) string { return `{"webhook":{"delay_seconds":60,"url":"127.0.0.1",` + fields + `}}` }
	var keys strings.Builder
	for i := range 150_000 {
		fmt.Fprintf(&keys, `"%d":"",`, i)
	}
	s := rig.NewCluster(b).NewSpace(b)
	header("refused input", "sent", "time", "added memory", "reply", "at most 0.5 s and 50 MiB")
	for _, c := range []struct{ name, path, coding, body, words string }{
		{"15,000 success_codes", "new", "", with(`"body":"b","success_codes":[` + strings.Repeat("1,", 14_999) + `1]`), "at most 32"},
		{"150,000 headers", "new", "", with(`"body":"b","headers":{` + keys.String() + `"a":""}`), "at most 32"},
		{"150,000 unknown keys", "new", "", with(keys.String() + `"body":"b"`), "JSON values"},
		{"a body of 1 MiB of <", "new", "", with(`"body":"` + strings.Repeat("<", 1<<20) + `"`), "when stored"},
		{"gzip: 500,000 bad lines", "batch", "gzip", gzipped(strings.Repeat("x\n", 500_000)), "ends here"},
		{"gzip: 64 MiB of blank lines", "batch", "gzip", gzipped(strings.Repeat("\n", 64<<20)), "ends here"},
		{"gzip: a line of 1 GiB", "batch", "gzip", strings.Repeat(gzipped(strings.Repeat("x", 1<<20)), 1024), "ends here"},
		{"gzip: 20 lines of 150,000 keys", "batch", "gzip", strings.Repeat(gzipped(with(keys.String()+`"body":"b"`)+"\n"), 20), "ends here"},
		{"gzip: 500,000 empty members", "batch", "gzip", strings.Repeat(gzipped(""), 500_000), "ends here"},
	} {
		api := s.REST() // a process keeps its peak
		before := peakMiB(api.Process)
		a := rig.Must(timePost(api, "/tasks/"+c.path, c.body, http.Header{"Content-Encoding": {c.coding}}))
		added := peakMiB(api.Process) - before
		api.Kill()
		s.Expect(a.Body).To(ContainSubstring(c.words), c.name)
		row(c.name, fmt.Sprint(len(c.body), " B"), brief(a.took), mib(added), fmt.Sprint(len(a.Body), " B"), verdict(b, a.took <= time.Second/2 && added <= 50))
	}
	s.Expect(s.List()).To(BeEmpty())
}
