package rig

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	. "github.com/onsi/gomega"
)

var (
	codeBlock = regexp.MustCompile("(?ms)^```(sh|text)\n(.*?)^```$")
	// server is a block that a reader runs in a terminal of its own.
	server = regexp.MustCompile(`^(?:make run|(?:bin/)?tasker( receive[^\n#]*)?) *(?:#.*)?\n$`)
	// installation is a line that the make target has stood in for.
	installation = regexp.MustCompile(`(?m)^(make|pip|npm) .*\n`)
	// varying is what differs each time in a program's output: a time of day, a lateness, an id or a signature.
	varying = regexp.MustCompile(`\d\d:\d\d:\d\d\.\d+|[\d.]+ m?s late|[0-9a-f]{8}-[0-9a-f-]{27}|msg_\w+|…`)
)

// Reader follows pages of the manual in a folder of its own, as a person with a few terminals would.
type Reader struct {
	t     testing.TB
	dir   string
	env   []string
	ports *strings.Replacer
	shell *Process
	input io.Writer
	// servers holds the programs in the other terminals, by the flag that gives each its port.
	servers map[string]*Process
	started []*Process
}

// NewReader finds both programs in bin. Free ports stand in for the manual's.
func NewReader(t testing.TB, bin string, env ...string) *Reader {
	var ports []string
	for _, port := range []string{"8080", "9000", "9001"} {
		_, free, _ := net.SplitHostPort(FreeAddress(t))
		ports = append(ports, port, free)
	}
	r := &Reader{t: t, dir: t.TempDir(), ports: strings.NewReplacer(ports...), servers: map[string]*Process{}}
	r.env = slices.Concat(os.Environ(), env, []string{
		"PATH=" + bin + ":" + Path("bin", "tools") + ":" + os.Getenv("PATH"), "KUBECONFIG=" + r.dir + "/none", "KUBECACHEDIR=" + r.dir + "/cache",
		// Without a kubeconfig, kubectl would call port 8080.
		"KUBERNETES_MASTER=http://127.0.0.1:" + ports[1],
	})
	NewWithT(t).Expect(errors.Join(os.Symlink(bin, r.dir+"/bin"), os.Symlink(Path("examples"), r.dir+"/examples"))).To(Succeed())
	shell := r.bash("-eu", "-o", "pipefail")
	r.input = Must(shell.StdinPipe())
	r.shell = Start(t, shell)
	r.started = []*Process{r.shell}
	return r
}

func (r *Reader) bash(args ...string) *exec.Cmd {
	cmd := exec.Command("bash", args...)
	cmd.Dir, cmd.Env = r.dir, r.env
	return cmd
}

// Follow runs each sh block of a page, and waits until each line of a text block has been printed.
func (r *Reader) Follow(page string) {
	r.t.Helper()
	blocks := codeBlock.FindAllStringSubmatch(string(Must(os.ReadFile(page))), -1)
	NewWithT(r.t).Expect(blocks).NotTo(BeEmpty())
	for _, block := range blocks {
		if block[1] == "sh" {
			r.Run(block[2])
			continue
		}
		for line := range strings.Lines(r.ports.Replace(block[2])) {
			parts := varying.Split(strings.TrimSpace(line), -1)
			for i := range parts {
				parts[i] = regexp.QuoteMeta(parts[i])
			}
			NewWithT(r.t).Eventually(r.output).Should(MatchRegexp(strings.Join(parts, ".*")), page)
		}
	}
}

// Run runs one block. A server takes the place of the one on its port.
func (r *Reader) Run(block string) {
	r.t.Helper()
	match := server.FindStringSubmatch(block)
	if match == nil {
		done := "done " + rand.Text()
		_, _ = fmt.Fprintf(r.input, "{ :\n%s} </dev/null\necho %s\n", r.ports.Replace(installation.ReplaceAllString(block, "")), done)
		r.shell.Await(r.t, done)
		return
	}
	port := "--listen-port 8080"
	if match[1] != "" {
		port = cmp.Or(regexp.MustCompile(`--listen-port \d+`).FindString(match[1]), "--listen-port 9000")
	}
	if old := r.servers[port]; old != nil {
		old.Signal(os.Interrupt)
		NewWithT(r.t).Expect(old.Wait(r.t)).To(BeZero())
	}
	r.servers[port] = Start(r.t, r.bash("-c", r.ports.Replace("exec tasker"+match[1]+" "+port)))
	r.started = append(r.started, r.servers[port])
	r.servers[port].Await(r.t, "Tasker is ready|Listening on")
}

func (r *Reader) output() (all string) {
	for _, p := range r.started {
		all += p.Output()
	}
	return all
}
