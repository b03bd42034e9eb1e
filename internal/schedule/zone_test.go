package schedule

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"
	"time"

	. "github.com/onsi/gomega"
)

func ownZoneinfo() Zoneinfo { return findZoneinfos(nil)[0] }

func winterOffset(zone *time.Location) string {
	return Instant(time.Date(2027, 1, 15, 9, 0, 0, 0, time.UTC), zone).Format("-07:00")
}

func TestOwnRulesAreThoseOf2026cOrLater(t *testing.T) {
	g := NewWithT(t)
	g.Expect(ownZoneinfo().Version >= "2026c").To(BeTrue(), ownZoneinfo().Version)
	for name, want := range map[string]string{"Africa/Casablanca": "+00:00", "America/Vancouver": "-07:00", "America/Edmonton": "-06:00"} {
		g.Expect(ownZoneinfo().Load(name)).To(WithTransform(winterOffset, Equal(want)), name)
		g.Expect(Zone(name)).To(WithTransform(winterOffset, Equal(want)), name)
	}
}

func TestNewestRulesApplyAndOlderOnesSupplyWhatTheyLack(t *testing.T) {
	tokyo, err := fs.ReadFile(ownZoneinfo().Files, "Asia/Tokyo")
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	for _, c := range []struct{ file, text, berlin string }{
		{"tzdata.zi", "# version 2999a\n# more", "+09:00"},
		{VersionFile, "2999a-rearguard", "+09:00"},
		{VersionFile, ownZoneinfo().Version, "+09:00"},
		{"tzdata.zi", "# version 2025b\n", "+01:00"},
		{"tzdata.zi", "# version unknown\n", "+01:00"},
	} {
		g, folder := NewWithT(t), t.TempDir()
		g.Expect(os.CopyFS(folder, fstest.MapFS{
			c.file: {Data: []byte(c.text)}, "data/Berlin": {Data: tokyo}, "data/Paris": {Data: tokyo[:50]}, "Only/Here": {Data: tokyo},
		})).To(Succeed())
		g.Expect(os.Symlink("data", filepath.Join(folder, "Europe"))).To(Succeed(), "as in a mounted ConfigMap")
		index := newZoneIndex(findZoneinfos([]string{"", filepath.Join(folder, "missing"), folder}))
		for name, want := range map[string]string{"Europe/Berlin": c.berlin, "Europe/Paris": "+01:00", "US/Eastern": "-05:00", "Only/Here": "+09:00"} {
			g.Expect(index.find(name)).To(WithTransform(winterOffset, Equal(want)), "%s with %q", name, c.text)
		}
	}
}

type countedFiles struct {
	fs.FS
	opened *int
}

func (c countedFiles) Open(name string) (fs.File, error) {
	*c.opened++
	return c.FS.Open(name)
}

func TestUnknownZoneCostsNoReadAndNoMemory(t *testing.T) {
	g, opened := NewWithT(t), 0
	index := newZoneIndex([]Zoneinfo{{Files: countedFiles{ownZoneinfo().Files, &opened}}})
	names := len(index.loaders)
	opened = 0
	for i := range 100 {
		g.Expect(index.find(fmt.Sprint("Europe/Nowhere", i))).To(BeNil())
		g.Expect(index.find("Europe")).To(BeNil())
		g.Expect(index.suggest("europe/berlin")).To(Equal("Europe/Berlin"))
	}
	g.Expect(opened).To(Equal(2), "once for the folder, and once for Berlin")
	g.Expect(index.loaders).To(HaveLen(names))
}

func TestRefusedZoneOffersTheNameThatWasMeant(t *testing.T) {
	for typed, meant := range map[string]string{
		"europe/berlin": "Europe/Berlin", "America/New York": "America/New_York", "AMERICA/LOS-ANGELES": "America/Los_Angeles",
		" Asia/Tokyo ": "Asia/Tokyo", `Europe\Paris`: "Europe/Paris", "utc": "UTC", "etc/gmt-5": "Etc/GMT-5",
		"Port au Prince": "America/Port-au-Prince", "Asia/Sydney": "Australia/Sydney",
	} {
		NewWithT(t).Expect(Zone(typed)).Error().To(And(MatchError(ErrZone), MatchError(ContainSubstring("did you mean "+meant+"?"))), typed)
	}
	// A guess at any of these could have the wrong offset.
	for _, typed := range []string{"", "europe", "GMT+5", "Etc/GMT 5", "Eastern", "CEST"} {
		NewWithT(t).Expect(Zone(typed)).Error().To(MatchError(ErrZone.Error()), typed)
	}
}
