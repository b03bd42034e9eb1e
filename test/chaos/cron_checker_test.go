//go:build e2e

package chaos

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

// second is a time in a made-up run. The occurrence under test is at second 100.
func second(n float64) time.Time {
	return time.Unix(1e9, 0).Add(time.Duration(n * float64(time.Second)))
}

func between(from, to float64) span { return span{second(from), second(to)} }

// sentFor is a request for the occurrence of a second, which arrives on time.
func sentFor(at float64, version, attempt int) rig.Arrival {
	return rig.Arrival{At: second(at), Path: fmt.Sprint("/", version), Header: http.Header{
		"Tasker-Scheduled-Time": {rig.Stamp(second(at))}, "Tasker-Attempt": {fmt.Sprint(attempt)}, "Webhook-Id": {fmt.Sprint(at, "/", version)},
	}}
}

func kindsOf(found []finding) (kinds []violation) {
	for _, f := range found {
		kinds = append(kinds, f.kind)
	}
	return kinds
}

func TestCheckerFindsRequestsThatACronTaskMustNotSend(t *testing.T) {
	quiet, faulty := timeline{}, timeline{faulty: between(0, 200)}
	rival := timeline{faulty: faulty.faulty, rivals: spans{between(90, 110)}}
	old, retry, edited := sentFor(100, 0, 1), sentFor(100, 0, 2), cronVersion{accepted: second(97)}
	tooSoon, otherID := old, sentFor(100, 0, 2)
	tooSoon.At = old.At.Add(-time.Microsecond)
	otherID.Header.Set("Webhook-Id", "other")
	late := cronVersion{accepted: second(99.5)}
	for name, c := range map[string]struct {
		kind     cronKind
		known    timeline
		change   cronVersion
		arrivals []rig.Arrival
		want     violation
	}{
		"a change that came too late":                {noLead, quiet, late, []rig.Arrival{old, retry}, ""},
		"early":                                      {longLead, faulty, late, []rig.Arrival{tooSoon}, early},
		"one attempt twice":                          {longLead, faulty, late, []rig.Arrival{old, old}, repeated},
		"two ids":                                    {longLead, faulty, late, []rig.Arrival{old, otherID}, repeated},
		"two versions":                               {longLead, faulty, late, []rig.Arrival{old, sentFor(100, 1, 2)}, repeated},
		"suspended":                                  {longLead, faulty, cronVersion{suspended: true}, []rig.Arrival{sentFor(100, 1, 1)}, overridden},
		"old, in a quiet spell":                      {longLead, quiet, edited, []rig.Arrival{old}, overridden},
		"old, with no lead":                          {noLead, rival, edited, []rig.Arrival{old}, overridden},
		"old, with a short lead":                     {forbidding, faulty, edited, []rig.Arrival{old}, overridden},
		"old, with a rival's lead":                   {forbidding, rival, edited, []rig.Arrival{old}, ""},
		"old, from a watch that may lag":             {longLead, faulty, edited, []rig.Arrival{old, retry}, ""},
		"old, after the new":                         {longLead, faulty, edited, []rig.Arrival{sentFor(98, 1, 1), old}, overridden},
		"old, after the new from another operator":   {longLead, rival, edited, []rig.Arrival{sentFor(98, 1, 1), old}, ""},
		"old, as the retry of a claim that was lost": {longLead, rival, edited, []rig.Arrival{retry}, overridden},
	} {
		ledger := &cronLedger{kind: c.kind, versions: []cronVersion{{}, c.change}}
		var want []violation
		if c.want != "" {
			want = append(want, c.want)
		}
		NewWithT(t).Expect(kindsOf(ledger.judgeRequests(c.arrivals, c.known))).To(Equal(want), name)
	}
}

// seenAt is a sighting of the status that an operator wrote just after the occurrence of a second.
func seenAt(at, written float64, generation int64) sighting {
	return sighting{at: second(at), generation: generation, status: v1alpha1.CronTaskStatus{
		ObservedGeneration: generation, LastScheduleTime: new(metav1.NewTime(second(written))), ScheduledUntil: new(metav1.NewTime(second(written + 4))),
	}}
}

func TestCheckerFindsLostOccurrencesDuringFaults(t *testing.T) {
	before, after, longBefore := seenAt(99, 98, 1), seenAt(103, 102, 1), seenAt(99, 80, 1)
	suspended, waiting := seenAt(103, 102, 2), seenAt(103, 102, 1)
	suspended.suspended = true
	waiting.status.Occurrences = []v1alpha1.Occurrence{{Time: metav1.NewTime(second(100)), UID: "a"}}
	killed := spans{between(81, 81)}
	for name, c := range map[string]struct {
		sightings []sighting
		breaks    spans
		owed      bool
	}{
		"an operator was up throughout":       {[]sighting{before, after}, spans{between(80, 90), between(104, 110)}, true},
		"it was the latest of a downtime":     {[]sighting{longBefore, seenAt(101, 100, 1)}, killed, true},
		"one edit came":                       {[]sighting{before, seenAt(103, 102, 2)}, nil, true},
		"a later one ended the downtime":      {[]sighting{longBefore, after}, killed, false},
		"an edit came in the downtime":        {[]sighting{longBefore, seenAt(101, 100, 2)}, killed, false},
		"two edits came":                      {[]sighting{before, seenAt(103, 102, 3)}, nil, false},
		"it was suspended":                    {[]sighting{before, suspended}, nil, false},
		"a break came before it had started":  {[]sighting{before, waiting, seenAt(121, 120, 1)}, spans{between(104, 104)}, false},
		"the operator noticed it much later":  {[]sighting{before, seenAt(133, 132, 1)}, nil, false},
		"the operator never came round to it": {[]sighting{before}, nil, false},
	} {
		g, known := NewWithT(t), timeline{breaks: c.breaks, faulty: between(0, 200), end: second(101)}
		ledger := &cronLedger{versions: []cronVersion{{accepted: second(96)}}, sightings: c.sightings}
		found, counts := ledger.judgeLosses(nil, known)
		g.Expect(len(found) == 1 && found[0].kind == lost && counts.owedInFaults == 1).To(Equal(c.owed), name)
		found, _ = ledger.judgeLosses([]rig.Arrival{sentFor(100, 0, 1)}, known)
		g.Expect(found).To(BeEmpty(), name)
	}
}

func TestCheckerNeedsNoSightingToFindALossInAQuietSpell(t *testing.T) {
	g, known := NewWithT(t), timeline{end: second(101)}
	ledger := &cronLedger{versions: []cronVersion{{accepted: second(96)}}}
	found, _ := ledger.judgeLosses(nil, known)
	g.Expect(kindsOf(found)).To(ConsistOf(lost))
	ledger.versions = append(ledger.versions, cronVersion{suspended: true})
	found, _ = ledger.judgeLosses(nil, known)
	g.Expect(found).To(BeEmpty())
}
