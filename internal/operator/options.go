package operator

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"
	"time"

	"github.com/go-logr/logr"
	"k8s.io/apimachinery/pkg/labels"
	metricsserver "sigs.k8s.io/controller-runtime/pkg/metrics/server"

	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/operator/controller"
	"github.com/tasker-operator/tasker/internal/sender"
)

// Limits bound the attempts that run at once.
type Limits struct {
	MaxWebhooks, MaxWebhooksPerHost, MaxHashes int
}

// Options configure an operator.
type Options struct {
	Limits
	// ExtraActions are asked for each Task before the built-in ones.
	ExtraActions []action.Action
	Policy       lifecycle.Policy
	Guard        sender.Guard
	// KeepReplies keeps the start of every reply in its Task's status.
	KeepReplies bool
	// ResyncPeriod is how often every Task is looked at, to queue those whose time draws near. Zero means ten minutes.
	ResyncPeriod time.Duration

	// Namespaces and Selector, where set, limit the operator to a shard of the Tasks.
	Namespaces  []string
	Selector    labels.Selector
	LeaderElect bool
	// LockedAt, if set, is when the caller took a lock that keeps every other such operator out for as
	// long as this process lives. It serves as a lease.
	LockedAt time.Time

	// Metrics.BindAddress and ProbeAddress are where to listen, or "0" for nowhere. With
	// Metrics.SecureServing, a scrape needs a token too.
	Metrics      metricsserver.Options
	ProbeAddress string

	UserAgent string
	Log       logr.Logger
	// Now is the wall clock.
	Now func() time.Time
	// Ready, if set, is called whenever the operator has read every Task and begins to lead.
	Ready func()
}

// watched is the namespaces to watch, where the empty one stands for all.
func (o *Options) watched() []string {
	if len(o.Namespaces) == 0 {
		return []string{""}
	}
	return slices.Compact(slices.Sorted(slices.Values(o.Namespaces)))
}

func (o *Options) resyncPeriod() controller.ResyncPeriod {
	return controller.ResyncPeriod(cmp.Or(o.ResyncPeriod, 10*time.Minute))
}

// shardLabels is the keys of the labels that a Task which the operator makes has to share with its cause.
func (o *Options) shardLabels() []string {
	keys := []string{"tasker.dev/shard"}
	if o.Selector != nil {
		requirements, _ := o.Selector.Requirements()
		for _, requirement := range requirements {
			keys = append(keys, requirement.Key())
		}
	}
	return keys
}

// leaseName differs for each shard, so that operators with different shards all lead.
func (o *Options) leaseName() string {
	if len(o.Namespaces) == 0 && o.Selector == nil {
		return "tasker"
	}
	return fmt.Sprintf("tasker-%.5x", sha256.Sum256(fmt.Append(nil, o.watched(), o.Selector)))
}
