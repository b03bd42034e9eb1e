package operator

import (
	"errors"
	"net/http"

	"github.com/go-logr/logr"
	"github.com/prometheus/client_golang/prometheus"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/metrics"
	metricsserver "sigs.k8s.io/controller-runtime/pkg/metrics/server"

	"github.com/tasker-operator/tasker/internal/rest/access"
)

// guarded keeps metrics that are served over HTTPS to those whom RBAC allows to get their path.
func guarded(options metricsserver.Options) metricsserver.Options {
	if options.SecureServing {
		options.FilterProvider = func(config *rest.Config, _ *http.Client) (metricsserver.Filter, error) {
			reviewer, err := access.NewReviewer(config)
			return func(_ logr.Logger, next http.Handler) (http.Handler, error) { return reviewer.Guard(next), nil }, err
		}
	}
	return options
}

// register adds collectors to the process's registry, if it is served.
func register(options *Options, collectors []prometheus.Collector) (unregister func(), err error) {
	if options.Metrics.BindAddress == "0" {
		collectors = nil
	}
	for _, collector := range collectors {
		err = errors.Join(err, metrics.Registry.Register(collector))
	}
	return func() {
		for _, collector := range collectors {
			metrics.Registry.Unregister(collector)
		}
	}, err
}
