//go:build e2e

package bench

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/test/rig"
)

// BenchmarkExportAndImport compares each command with bare calls that do the same to the API server. One
// Task in ten is finished. The contenders take turns, as the API server's rate drifts.
func BenchmarkExportAndImport(b *testing.B) {
	const turns, least = 3, 0.8
	c, file := rig.NewCluster(b), filepath.Join(b.TempDir(), "tasks.ndjson")
	count := sized(2500)
	source := c.NewSpace(b)
	storeAsImport(source, count)
	timeJob(source, file, "export", "-n", source.Namespace)
	var bareWrites, imports, bareLists, exports time.Duration
	for range turns {
		bareWrites += storeAsImport(c.NewSpace(b), count)
		target := c.NewSpace(b)
		took, _ := timeJob(target, os.DevNull, "import", "-n", target.Namespace, file)
		imports += took
		target.Expect(len(target.List())).To(Equal(count))
	}
	stored := (1 + 2*turns) * count
	for range turns {
		bareLists += timePagedList(source)
		took, _ := timeJob(source, file, "export", "--all-namespaces")
		exports += took
		source.Expect(strings.Count(string(rig.Must(os.ReadFile(file))), "\n")).To(Equal(stored + 2))
	}
	header("command", "Tasks", "tasker", "the same calls, bare", "target")
	row("export", fmt.Sprint(stored), rate(turns*stored, exports), rate(turns*stored, bareLists), atLeast(b, bareLists, exports, least))
	row("import", fmt.Sprint(count), rate(turns*count, imports), rate(turns*count, bareWrites), atLeast(b, bareWrites, imports, least))
}

// BenchmarkExportAndImportMemory moves bodies that together are far larger than the margin.
func BenchmarkExportAndImportMemory(b *testing.B) {
	const bodySize, marginMiB = 256 << 10, 30
	c, count := rig.NewCluster(b), sized(500)
	peaks := func(bodySize int) [2]float64 {
		from, to, file := c.NewSpace(b), c.NewSpace(b), filepath.Join(b.TempDir(), "tasks.ndjson")
		createAll(from, count, func(i int) *v1alpha1.Task {
			task := waiting(i)
			task.Spec.Webhook.Body = strings.Repeat("x", bodySize)
			return task
		})
		_, exporting := timeJob(from, file, "export", "-n", from.Namespace)
		_, importing := timeJob(to, os.DevNull, "import", "-n", to.Namespace, file)
		return [2]float64{exporting, importing}
	}
	small, large := peaks(1), peaks(bodySize)
	header(fmt.Sprint(count, " Tasks"), "bodies of 1 byte", "bodies of 256 KiB", "target")
	for i, command := range []string{"export", "import"} {
		row(command+"'s peak memory", mib(small[i]), mib(large[i]), "at most "+mib(marginMiB)+" more: "+verdict(b, large[i] <= small[i]+marginMiB))
	}
}

// storeAsImport makes the writes of an import: one for a Task that waits, and three for a finished one.
func storeAsImport(s *rig.Space, count int) time.Duration {
	ctx := s.T.Context()
	return timeAll(s.T, count, func(i int) error {
		task := waiting(i)
		task.Spec.Suspend = i%10 == 0
		task, err := s.Tasks.Create(ctx, task, metav1.CreateOptions{FieldValidation: metav1.FieldValidationStrict})
		if err != nil || !task.Spec.Suspend {
			return err
		}
		task.Status = lifecycle.Imported(task, v1alpha1.StateDone, time.Now())
		if _, err = s.Tasks.UpdateStatus(ctx, task, metav1.UpdateOptions{FieldValidation: metav1.FieldValidationStrict}); err == nil {
			_, err = s.Tasks.Patch(ctx, task.Name, types.MergePatchType, []byte(`{"spec":{"suspend":null}}`), metav1.PatchOptions{})
		}
		return err
	})
}

// timePagedList reads the Tasks of all namespaces, and decodes nothing but each page's token.
func timePagedList(s *rig.Space) time.Duration {
	start := time.Now()
	for token := ""; ; {
		body := rig.Must(s.Cluster.API.Core.RESTClient().Get().AbsPath("/apis", v1alpha1.GroupVersion.String(), "tasks").
			SetHeader("Accept", "application/json").Param("limit", "500").Param("continue", token).Stream(s.T.Context()))
		var page strings.Builder
		rig.Must(io.Copy(&page, body))
		_ = body.Close()
		_, after, _ := strings.Cut(page.String(), `"continue":"`)
		if token, _, _ = strings.Cut(after, `"`); token == "" {
			return time.Since(start)
		}
	}
}

// timeJob runs a command to its end, and returns how long that took and its peak memory in MiB. It polls for
// the peak, because the one that wait reports can be that of the parent.
func timeJob(s *rig.Space, output string, args ...string) (took time.Duration, peak float64) {
	var stderr strings.Builder
	out := rig.Must(os.Create(output))
	defer func() { _ = out.Close() }()
	cmd := rig.Tasker(append(args, "--kubeconfig", s.Cluster.Kubeconfig)...)
	cmd.Stdout, cmd.Stderr = out, &stderr
	start, ended, highWater := time.Now(), make(chan error), regexp.MustCompile(`VmHWM:\s+(\d+)`)
	s.Expect(cmd.Start()).To(Succeed())
	go func() { ended <- cmd.Wait() }()
	for poll := time.Tick(20 * time.Millisecond); ; {
		select {
		case err := <-ended:
			s.Expect(err).NotTo(HaveOccurred(), stderr.String())
			return time.Since(start), peak
		case <-poll:
			status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid)) // it may just have ended
			if found := highWater.FindSubmatch(status); found != nil {
				peak = rig.Must(strconv.ParseFloat(string(found[1]), 64)) / 1024
			}
		}
	}
}
