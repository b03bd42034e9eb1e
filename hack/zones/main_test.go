package main

import (
	"archive/zip"
	"bytes"
	"os"
	"path/filepath"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/internal/schedule"
)

func TestPackingTheEmbeddedZonesAgainGivesTheSameBytes(t *testing.T) {
	g, folder := NewWithT(t), t.TempDir()
	embedded, err := os.ReadFile("../../internal/schedule/zoneinfo.zip")
	g.Expect(err).NotTo(HaveOccurred())
	files, err := zip.NewReader(bytes.NewReader(embedded), int64(len(embedded)))
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(os.CopyFS(folder, files)).To(Succeed())
	g.Expect(os.WriteFile(filepath.Join(folder, "README"), []byte("no zone"), 0o600)).To(Succeed())

	packed, err := pack(folder)
	g.Expect(bytes.Equal(packed, embedded), err).To(BeTrue())

	g.Expect(os.Remove(filepath.Join(folder, schedule.VersionFile))).To(Succeed())
	g.Expect(pack(folder)).Error().To(MatchError(ContainSubstring("does not name its version")))
}
