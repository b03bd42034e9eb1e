// Command kubernetes is each program of a stock cluster, for make test-cluster. Its first argument says which.
// They share most of their code, so one program links in a fraction of the time that six would.
package main

import (
	"context"
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"go.etcd.io/etcd/server/v3/etcdmain"
	"k8s.io/component-base/cli"
	apiserver "k8s.io/kubernetes/cmd/kube-apiserver/app"
	controllermanager "k8s.io/kubernetes/cmd/kube-controller-manager/app"
	proxy "k8s.io/kubernetes/cmd/kube-proxy/app"
	scheduler "k8s.io/kubernetes/cmd/kube-scheduler/app"
	kubelet "k8s.io/kubernetes/cmd/kubelet/app"
)

// guestMark is a file that only the guest has. A kubelet or kube-proxy would change the host's cgroups, sysctls and firewall.
const guestMark = "/etc/tasker-test-guest"

func main() {
	if os.Args = os.Args[1:]; len(os.Args) == 0 {
		fail("name a program, such as kube-apiserver")
	}
	var command *cobra.Command
	switch os.Args[0] {
	case "etcd":
		etcdmain.Main(os.Args)
		return
	case "kube-apiserver":
		command = apiserver.NewAPIServerCommand()
	case "kube-controller-manager":
		command = controllermanager.NewControllerManagerCommand()
	case "kube-scheduler":
		command = scheduler.NewSchedulerCommand()
	case "kubelet":
		requireGuest()
		command = kubelet.NewKubeletCommand(context.Background())
	case "kube-proxy":
		requireGuest()
		command = proxy.NewProxyCommand()
	default:
		fail("there is no program " + os.Args[0])
	}
	os.Exit(cli.Run(command))
}

func requireGuest() {
	if _, err := os.Stat(guestMark); err != nil {
		fail(os.Args[0] + " runs only in the guest of make test-cluster")
	}
}

func fail(message string) {
	fmt.Fprintln(os.Stderr, "kubernetes:", message)
	os.Exit(2)
}
