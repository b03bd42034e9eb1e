//go:build e2e

package chaos

import (
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

// docs/crontask.md gives these.
const (
	// cronNotice is how long before an occurrence a change has to be accepted, to be honoured.
	cronNotice = time.Second
	// noticeWithin is how late an operator may notice an occurrence, before that counts as downtime.
	noticeWithin = 30 * time.Second
)

// finding is a violation by the occurrence of a time.
type finding struct {
	kind violation
	at   time.Time
}

// cronCounts says how much there was to judge.
type cronCounts struct {
	requests, changes int
	// owed counts the occurrences that had to run, owedInFaults those of them from the first fault to the last, and
	// owedAfterDowntime those that were the latest of a downtime.
	owed, owedInFaults, owedAfterDowntime int
	// changesInFaults counts the changes that had to hold for an occurrence from the first fault to the last.
	changesInFaults int
}

func attemptOf(a rig.Arrival) string { return a.Header.Get("Tasker-Attempt") }

func versionOf(a rig.Arrival) int { return rig.Must(strconv.Atoi(a.Path[1:])) }

// judgeRequests finds the requests that should not have been sent.
func (l *cronLedger) judgeRequests(arrivals []rig.Arrival, known timeline) (found []finding) {
	before := map[int64][]rig.Arrival{}
	for _, arrival := range arrivals {
		at := arrival.Scheduled()
		others := before[at.Unix()]
		before[at.Unix()] = append(others, arrival)
		if slices.ContainsFunc(others, func(other rig.Arrival) bool {
			return attemptOf(other) == attemptOf(arrival) || other.Path != arrival.Path || other.ID() != arrival.ID()
		}) {
			found = append(found, finding{repeated, at})
		}
		if arrival.At.Before(at) {
			found = append(found, finding{early, at})
		}
		// An occurrence that has started goes on with its retries, so only its first request has to answer for a change.
		if len(others) == 0 && l.defiesChange(arrival, arrivals, known) {
			found = append(found, finding{overridden, at})
		}
	}
	return found
}

// defiesChange reports whether the first request of an occurrence is of a version that must not be sent.
func (l *cronLedger) defiesChange(first rig.Arrival, all []rig.Arrival, known timeline) bool {
	at, version := first.Scheduled(), versionOf(first)
	if l.versions[version].suspended {
		return true
	}
	if version+1 == len(l.versions) || !l.versions[version+1].accepted.Before(at.Add(-cronNotice)) {
		return false
	}
	// A change stops a claim that was made before it only if the holder's watch is current. A retry has no such excuse.
	rival := known.rivals.overlap(span{at, at})
	claimedEarly := l.kind == longLead || l.kind == forbidding && rival
	if attemptOf(first) != "1" || !claimedEarly || !known.faulty.holds(at) {
		return true
	}
	// A sole operator that has sent a later version has heard of the change.
	return !rival && slices.ContainsFunc(all, func(other rig.Arrival) bool {
		return versionOf(other) > version && other.At.Before(at) && !known.rivals.overlap(span{other.Scheduled(), at})
	})
}

// judgeLosses finds the occurrences that had to run and did not.
func (l *cronLedger) judgeLosses(arrivals []rig.Arrival, known timeline) (found []finding, counts cronCounts) {
	if l.kind == forbidding {
		return nil, counts
	}
	ran := map[int64]bool{}
	for _, arrival := range arrivals {
		ran[arrival.Scheduled().Unix()] = true
	}
	for at := l.versions[0].accepted.Truncate(cronPeriod).Add(2 * cronPeriod); at.Before(known.end); at = at.Add(cronPeriod) {
		owed, afterDowntime := !l.suspendedNear(at), false
		if known.faulty.holds(at) {
			owed, afterDowntime = l.owedInFaults(at, known.breaks)
		}
		if !owed {
			continue
		}
		counts.owed++
		if known.duringFaults(at) {
			counts.owedInFaults++
		}
		if afterDowntime {
			counts.owedAfterDowntime++
		}
		if !ran[at.Unix()] {
			found = append(found, finding{lost, at})
		}
	}
	return found, counts
}

func (known timeline) duringFaults(at time.Time) bool {
	return span{known.firstFault, known.faulty.to}.holds(at)
}

func (l *cronLedger) suspendedNear(at time.Time) bool {
	for i, version := range l.versions {
		if version.suspended && version.asked.Before(at.Add(cronPeriod)) && (i+1 == len(l.versions) || l.versions[i+1].accepted.After(at.Add(-cronPeriod))) {
			return true
		}
	}
	return false
}

// owedInFaults reports whether no rule lets the occurrence of a time be missed. It takes from the status only when an operator
// was at work, and never what that operator says it missed. One must have been at work before the next occurrence, and have gone on
// with no break until it was done with this one, soon enough for that to be no downtime.
func (l *cronLedger) owedInFaults(at time.Time, breaks spans) (owed, afterDowntime bool) {
	before, working := l.lastUpToDate(at), l.lastUpToDate(at.Add(cronPeriod))
	i := slices.IndexFunc(l.sightings, func(s sighting) bool { return s.isDoneWith(at) })
	if before == nil || i < 0 {
		return false, false
	}
	done := l.sightings[i]
	attendedSince := func(s *sighting) bool {
		attended := span{s.writtenAfter(), done.at}
		return attended.to.Sub(attended.from) < noticeWithin && !breaks.overlap(attended)
	}
	// An occurrence outlives one edit, unless that came in a downtime.
	switch edits := done.generation - before.generation; {
	case edits == 0:
		return attendedSince(before) || attendedSince(working), breaks.overlap(span{before.writtenAfter(), at})
	case edits == 1 && !done.suspended:
		return attendedSince(before), false
	}
	return false, false
}

// lastUpToDate is the last sighting before a time at which an operator had made the Tasks for the spec, or nil.
func (l *cronLedger) lastUpToDate(before time.Time) *sighting {
	for _, s := range slices.Backward(l.sightings) {
		unmade := slices.ContainsFunc(s.status.Occurrences, func(o v1alpha1.Occurrence) bool { return o.UID == "" && !o.Skipped })
		if s.at.Before(before) && s.status.ObservedGeneration == s.generation && s.status.ScheduledUntil != nil && !unmade {
			return &s
		}
	}
	return nil
}

// writtenAfter is the earliest time at which the status can have been worked out, as two occurrences are made ahead.
func (s sighting) writtenAfter() time.Time { return s.status.ScheduledUntil.Add(-2 * cronPeriod) }

// isDoneWith reports whether the occurrence of a time has either finished or been passed over for good.
func (s sighting) isDoneWith(at time.Time) bool {
	listed := slices.ContainsFunc(s.status.Occurrences, func(o v1alpha1.Occurrence) bool { return o.Time.Time.Equal(at) })
	return s.status.LastScheduleTime != nil && !s.status.LastScheduleTime.Time.Before(at) && !listed
}

// checkCronTasks waits for the occurrences up to the end, and then adds what is wrong with any.
func (v *verdict) checkCronTasks(t testing.TB, ledgers []*cronLedger, known timeline) {
	deadline, poll := time.Now().Add(rig.Patience), time.Tick(200*time.Millisecond)
	for _, ledger := range ledgers {
		found, counts := ledger.judgeLosses(ledger.Arrivals(), known)
		for ; len(found) > 0 && time.Now().Before(deadline); <-poll {
			found, counts = ledger.judgeLosses(ledger.Arrivals(), known)
		}
		for _, f := range append(found, ledger.judgeRequests(ledger.Arrivals(), known)...) {
			v.violations[f.kind] = append(v.violations[f.kind], ledger.name)
			t.Logf("%s, %s, at %s:\n%s", ledger.name, f.kind, f.at.Local().Format(time.StampMilli), ledger.around(f.at, known))
		}
		v.cron.requests += ledger.Count()
		v.cron.changes += len(ledger.versions) - 1
		v.cron.owed += counts.owed
		v.cron.owedInFaults += counts.owedInFaults
		v.cron.owedAfterDowntime += counts.owedAfterDowntime
		v.cron.changesInFaults += ledger.changesInFaults(known)
	}
}

// changesInFaults counts the changes during the faults after which the old version, had it been sent, would have been a violation.
func (l *cronLedger) changesInFaults(known timeline) (count int) {
	for i, version := range l.versions[1:] {
		if l.kind == noLead && !l.versions[i].suspended && known.duringFaults(version.accepted) {
			count++
		}
	}
	return count
}
