package main

import (
	"fmt"
	"log/slog"
	"net"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/go-logr/logr"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/util/validation"

	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/operator"
)

func newOperator() *cobra.Command {
	cmd := &cobra.Command{Use: "operator", Short: "Run the Tasks of a cluster", Args: noArguments}
	flags := cmd.Flags()
	kubeconfig, options := addKubeconfigFlag(flags), addOperatorFlags(flags)
	flags.BoolVar(&options.LeaderElect, "leader-elect", false, "run only while holding a lease, with other replicas on standby")
	flags.StringSliceVar(&options.Namespaces, "watch-namespaces", nil, "run only the Tasks of these namespaces")
	define(flags, &options.Selector, "watch-label-selector", "selector", "", parseSelector, "run only the Tasks with these labels, such as shard=a")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		for i, namespace := range options.Namespaces {
			if options.Namespaces[i] = strings.TrimSpace(namespace); len(validation.IsDNS1123Label(options.Namespaces[i])) > 0 {
				return fmt.Errorf("--watch-namespaces must be names such as billing,mail, not %q", namespace)
			}
		}
		api, err := cluster.Load(*kubeconfig)
		if err != nil {
			return err
		}
		options.Log = logr.FromSlogHandler(slog.Default().Handler())
		options.Ready = func() { slog.Info("running Tasks", "cluster", api.Config.Host, "version", buildVersion()) }
		return operator.Run(cmd.Context(), api, *options)
	}
	return cmd
}

// addOperatorFlags adds the flags that bare tasker has too.
func addOperatorFlags(flags *pflag.FlagSet) *operator.Options {
	o := &operator.Options{Now: time.Now, UserAgent: "tasker/" + strings.Trim(buildVersion(), "()")}
	define(flags, &o.MaxWebhooks, "max-webhooks", "count", "256", positive, "webhooks in flight at once")
	define(flags, &o.MaxWebhooksPerHost, "max-webhooks-per-host", "count", "32", positive, "webhooks in flight to one host:port")
	define(flags, &o.MaxHashes, "max-hashes", "count", strconv.Itoa(max(1, runtime.GOMAXPROCS(0)-1)), positive,
		"hashes computed at once; unset, one less than the CPUs")
	define(flags, &o.Guard.Deny, "deny-cidr", "cidrs", "", appendingPrefixes(&o.Guard.Deny), "addresses that no webhook may reach, besides link-local and cloud metadata")
	define(flags, &o.Guard.Allow, "allow-cidr", "cidrs", "", appendingPrefixes(&o.Guard.Allow), "exceptions to all denied addresses")
	define(flags, &o.Policy.StaleAfter, "stale-after", "duration", "1h", duration, "do not run a Task that is created this long past its time; 0 runs it however late")
	flags.BoolVar(&o.KeepReplies, "keep-replies", false, "keep the first 1 KiB of every webhook's last reply in its status, where whoever may read the Task can read it")
	define(flags, &o.Policy.RetryFor, "retry-for", "duration", "0", duration, "keep retrying a Task that sets no retry.forSeconds for this long, such as 24h; 0 is off")
	define(flags, &o.Policy.ClaimAhead, "claim-ahead", "duration", "", func(text string) (time.Duration, error) {
		lead, err := duration(text)
		o.Policy.NeverAhead = lead == 0
		return lead, err
	}, "claim a webhook at least this long before its time, such as 5s, which freezes it that much earlier; 0 never claims ahead; unset, the operator chooses")
	define(flags, &o.Metrics.BindAddress, "metrics-bind-address", "address", "0", freeAddress, "where to serve /metrics, such as :8443; 0 is nowhere")
	flags.BoolVar(&o.Metrics.SecureServing, "metrics-secure", false, "serve /metrics over HTTPS, to bearer tokens that RBAC allows")
	flags.StringVar(&o.Metrics.CertDir, "metrics-cert-dir", "", "folder with tls.crt and tls.key for --metrics-secure; by default a self-signed certificate")
	define(flags, &o.ProbeAddress, "health-probe-bind-address", "address", "0", freeAddress, "where to serve /healthz and /readyz, such as :8081; 0 is nowhere")
	return o
}

func parseSelector(text string) (labels.Selector, error) {
	selector, err := labels.Parse(text)
	if err != nil || selector.Empty() {
		return nil, err
	}
	return selector, nil
}

// freeAddress tries the address now. controller-runtime would fail on it later, amid its own logs.
func freeAddress(address string) (string, error) {
	if address == "0" {
		return address, nil
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return "", fmt.Errorf("%w; give a free address such as :8081, or 0 for none", err)
	}
	return address, listener.Close()
}
