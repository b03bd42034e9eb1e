package main

import "testing"

const mib = 1 << 20

func TestHeadroomFollowsTheNumberOfObjectsAndNotTheirSize(t *testing.T) {
	for name, c := range map[string]struct {
		liveBytes     uint64
		objects, want int
	}{
		"before the first collection": {0, 0, 100},
		"a few thousand":              {256 * mib, 5000, 50},
		"many small ones":             {600 * mib, 102_400, 200},
		"a few large ones":            {600 * mib, 1000, minPercent},
	} {
		if got := growthPercent(c.liveBytes, history{{objects: c.objects}}.headroom()); got != c.want {
			t.Errorf("%s: %d%%, want %d%%", name, got, c.want)
		}
	}
}

func TestHeadroomFollowsTheVersionsOfASteadyLoadForAsLongAsTheyAreKept(t *testing.T) {
	var (
		counts history
		latest census
	)
	headroomAfter := func(periods, writes, newObjects int) int {
		for range periods {
			latest = census{latest.objects + newObjects, latest.revision + int64(writes)}
			counts = counts.with(latest)
		}
		return counts.headroom() / mib
	}
	if got := headroomAfter(100, 3072, 0); got != 720 {
		t.Errorf("under load: %d MiB, want 720", got)
	}
	if got := headroomAfter(10, 0, 0); got != 128 {
		t.Errorf("after it: %d MiB, want 128", got)
	}
	if got := headroomAfter(10, 4096, 2048); got != 240 {
		t.Errorf("while a backlog is stored: %d MiB, want 240", got)
	}
}
