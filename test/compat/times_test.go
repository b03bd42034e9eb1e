package compat

import (
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/internal/schedule"
	"github.com/tasker-operator/tasker/test/rig"
)

// Every recorded time lies in the past, so no new rule of a zone changes one.
func TestSchedulesAndLocalTimesKeepTheirInstants(t *testing.T) {
	rig.EachRelease(t, 2, func(t *testing.T, release rig.Release) {
		g, counts := NewWithT(t), map[string]int{}
		for _, line := range Lines(release, "times.txt") {
			columns := strings.Split(line, " | ")
			sort, zone, text, times := columns[0], columns[1], columns[2], strings.Fields(columns[3])
			counts[sort]++
			if sort == "local" {
				instant, err := schedule.ParseLocal(text, zone)
				g.Expect(instant.Format(time.RFC3339), err).To(Equal(times[0]), line)
				continue
			}
			parsed, err := schedule.ParseCron(text, zone)
			g.Expect(err).NotTo(HaveOccurred(), line)
			for i, want := range times[1:] { // the first is where the search began
				after := rig.Must(time.Parse(time.RFC3339, times[i]))
				g.Expect(parsed.Next(after).Format(time.RFC3339)).To(Equal(want), line)
			}
		}
		g.Expect(counts).To(And(HaveKeyWithValue("local", BeNumerically(">", 100)), HaveKeyWithValue("next", BeNumerically(">", 500))))
	})
}
