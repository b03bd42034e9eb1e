package cluster

import (
	"io"
	"net/url"
	"syscall"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/runtime/schema"
)

func TestPauseBeforeAListGrowsOnlyWithWhatItCostsTheServer(t *testing.T) {
	answer := func(code, retryAfter int) error {
		return apierrors.NewGenericServerResponse(code, "GET", schema.GroupResource{}, "", "", retryAfter, true)
	}
	down := &url.Error{Err: syscall.ECONNREFUSED}
	for name, c := range map[string]struct {
		err         error
		listedAt    time.Time
		least, most time.Duration
	}{
		"no connection":             {down, time.Time{}, RetryPeriod / 2, RetryPeriod},
		"no role":                   {answer(403, 0), time.Time{}, refusedPause / 2, refusedPause},
		"no backend":                {answer(503, 0), time.Time{}, maxShortPause / 2, maxShortPause},
		"a timeout":                 {answer(504, 0), time.Time{}, maxPause / 2, maxPause},
		"a list that is cut off":    {io.ErrUnexpectedEOF, time.Time{}, maxPause / 2, maxPause},
		"a wait that is asked for":  {answer(429, 40), time.Time{}, 40 * time.Second, 40*time.Second + maxPause},
		"a wait of hours":           {answer(429, 9000), time.Time{}, maxRetryAfter, maxRetryAfter + maxPause},
		"a watch that ends at once": {nil, time.Now().Add(time.Hour), maxPause / 2, maxPause},
		"a watch that had lasted":   {answer(500, 0), time.Now().Add(-time.Hour), RetryPeriod / 2, RetryPeriod},
	} {
		g, pauses, seen := NewWithT(t), backoff{}, map[time.Duration]bool{}
		for try := range 20 {
			pause := pauses.beforeList(c.err, c.listedAt)
			if try >= 10 {
				seen[pause] = true
				g.Expect(pause).To(And(BeNumerically(">=", c.least), BeNumerically("<=", c.most)), name)
			}
		}
		g.Expect(len(seen)).To(BeNumerically(">", 1), "%s: jitter", name)
		pauses.beforeList(down, time.Time{})
		g.Expect(pauses.beforeList(answer(500, 0), time.Time{})).To(BeNumerically("<=", RetryPeriod), "%s: a server that was down starts afresh", name)
	}
}
