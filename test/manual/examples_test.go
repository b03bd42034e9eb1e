//go:build e2e

package manual

import (
	"encoding/base64"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/internal/sender"
	"github.com/tasker-operator/tasker/test/rig"
)

// pythonPath finds the Python library of Standard Webhooks, which the module of its Go library holds too.
func pythonPath() string {
	module := rig.Must(exec.Command("go", "list", "-m", "-f", "{{.Dir}}", "github.com/standard-webhooks/standard-webhooks/libraries").Output())
	return "PYTHONPATH=" + strings.TrimSpace(string(module)) + "/python"
}

func TestExamplesVerifyABodyThatIsNotJSON(t *testing.T) {
	key := sender.SigningKey("the key of this example")
	env := append(os.Environ(), "SIGNING_KEY=whsec_"+base64.StdEncoding.EncodeToString(key), pythonPath(), "PYTHONDONTWRITEBYTECODE=1")
	client := sender.NewSender(sender.Options{Now: time.Now})
	for language, command := range map[string][]string{
		"Go":     {"go", "run", "-C", rig.Path("examples", "go"), "."},
		"Python": {"python3", rig.Path("examples", "python", "main.py")},
		"Node":   {"node", rig.Path("examples", "node", "main.mjs")},
	} {
		for kind, body := range map[string]string{"text": "account 42", "bytes": "\x00\xff\xfe", "empty": ""} {
			t.Run(language+"/"+kind, func(t *testing.T) {
				// The example's own webhook is taken and never sent, so the one below is the first that it verifies.
				g, scheduled, address := NewWithT(t), rig.NewReceiver(t, rig.Status(http.StatusCreated)), rig.FreeAddress(t)
				_, port, _ := net.SplitHostPort(address)
				cmd := exec.Command(command[0], command[1:]...)
				cmd.Args, cmd.Env = append(cmd.Args, scheduled.URL, port), env
				example := rig.Start(t, cmd)
				scheduled.Await(1)

				answerTo := func(key sender.SigningKey) int32 {
					request := &sender.Request{ID: "msg_1", URL: "http://" + address, Body: body, SigningKeys: []sender.SigningKey{key}, Deadline: rig.In(time.Minute)}
					return client.Send(t.Context(), request).HTTPStatus
				}
				g.Expect(answerTo(sender.SigningKey("another key"))).To(BeEquivalentTo(http.StatusUnauthorized))
				g.Expect(answerTo(key)).To(BeEquivalentTo(http.StatusNoContent))
				g.Expect(example.Wait(t)).To(BeZero(), example.Output())
				g.Expect(example.Output()).To(ContainSubstring(language + " verified"))
			})
		}
	}
}
