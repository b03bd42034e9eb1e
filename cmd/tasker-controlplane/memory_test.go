package main

import "testing"

func TestHeadroomFollowsTheNumberOfObjectsAndNotTheirSize(t *testing.T) {
	const mib = 1 << 20
	for name, c := range map[string]struct {
		liveBytes     uint64
		objects, want int
	}{
		"before the first collection": {0, 0, 100},
		"a few thousand":              {256 * mib, 5000, 50},
		"many small ones":             {600 * mib, 102_400, 200},
		"a few large ones":            {600 * mib, 1000, minPercent},
	} {
		if got := growthPercent(c.liveBytes, c.objects); got != c.want {
			t.Errorf("%s: %d%%, want %d%%", name, got, c.want)
		}
	}
}
