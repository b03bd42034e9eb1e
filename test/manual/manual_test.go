//go:build e2e

// Package manual runs the commands of the README, the tutorial and the how-tos, and checks the output that they show.
package manual

import (
	"cmp"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

func TestREADMEAndTutorial(t *testing.T) {
	for _, page := range []string{"README.md", "docs/tutorial.md"} {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			rig.NewReader(t, rig.Path("bin")).Follow(rig.Path(page))
		})
	}
}

func TestHowTos(t *testing.T) {
	for _, page := range rig.Must(filepath.Glob(rig.Path("docs", "how-to", "*.md"))) {
		if filepath.Base(page) == "move-to-a-cluster.md" { // it needs two clusters; test/e2e has its steps
			continue
		}
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			reader := rig.NewReader(t, rig.Path("bin"), pythonPath(), "PYTHONDONTWRITEBYTECODE=1")
			reader.Run("tasker\n")
			reader.Run("export KUBECONFIG=$PWD/tasks.db.d/kubeconfig\n")
			reader.Follow(page)
		})
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	g, link, notInAnchor := NewWithT(t), regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`), regexp.MustCompile(`[^\w -]`)
	for _, pattern := range []string{"*.md", "docs/*.md", "docs/*/*.md"} {
		for _, page := range rig.Must(filepath.Glob(rig.Path(pattern))) {
			for _, match := range link.FindAllStringSubmatch(string(rig.Must(os.ReadFile(page))), -1) {
				target := filepath.Join(filepath.Dir(page), cmp.Or(match[1], filepath.Base(page)))
				if g.Expect(target).To(BeAnExistingFile(), page); match[2] == "" {
					continue
				}
				var anchors []string
				for line := range strings.Lines(string(rig.Must(os.ReadFile(target)))) {
					if strings.HasPrefix(line, "#") {
						anchors = append(anchors, strings.ReplaceAll(strings.TrimSpace(notInAnchor.ReplaceAllString(strings.ToLower(line), "")), " ", "-"))
					}
				}
				g.Expect(anchors).To(ContainElement(match[2]), "%s links to %s", page, match[0])
			}
		}
	}
}
