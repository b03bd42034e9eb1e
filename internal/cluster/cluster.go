// Package cluster connects to the Kubernetes API that stores the Tasks.
package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	utilnet "k8s.io/apimachinery/pkg/util/net"
	utilruntime "k8s.io/apimachinery/pkg/util/runtime"
	"k8s.io/client-go/gentype"
	authenticationclient "k8s.io/client-go/kubernetes/typed/authentication/v1"
	corev1client "k8s.io/client-go/kubernetes/typed/core/v1"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/clientcmd"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// checkTimeout is how long a cluster may take to answer at start.
const checkTimeout = 5 * time.Second

// UserAgent is also the field manager of a write that names none.
const UserAgent = "tasker"

// Scheme knows the Task types.
var Scheme = func() *runtime.Scheme {
	scheme := runtime.NewScheme()
	utilruntime.Must(v1alpha1.AddToScheme(scheme))
	return scheme
}()

// Tasks reads and writes the Tasks of a namespace, with no cache.
type Tasks = *gentype.ClientWithList[*v1alpha1.Task, *v1alpha1.TaskList]

// Client reaches one cluster.
type Client struct {
	Config *rest.Config
	// Namespace is that of the kubeconfig's context, or of the pod.
	Namespace    string
	Core         corev1client.CoreV1Interface
	TokenReviews authenticationclient.TokenReviewInterface
	group        rest.Interface
	connections  *http.Client
}

// Load finds the cluster as kubectl does: by path if it is set, else by $KUBECONFIG, ~/.kube/config
// or the pod's service account.
func Load(path string) (*Client, error) {
	rules := clientcmd.NewDefaultClientConfigLoadingRules()
	rules.ExplicitPath, rules.MigrationRules = path, nil
	loader := clientcmd.NewNonInteractiveDeferredLoadingClientConfig(rules, &clientcmd.ConfigOverrides{})
	config, err := loader.ClientConfig()
	if clientcmd.IsEmptyConfig(err) {
		return nil, errors.New("no cluster is configured: pass --kubeconfig or set KUBECONFIG, or run bare tasker, which brings its own")
	}
	if err != nil {
		return nil, fmt.Errorf("cannot load the kubeconfig: %w; check --kubeconfig", err)
	}
	namespace, _, err := loader.Namespace()
	if err != nil {
		return nil, fmt.Errorf("cannot load the kubeconfig: %w; check --kubeconfig", err)
	}
	return New(config, namespace)
}

// New returns a client that leaves rate limiting to the API server.
func New(config *rest.Config, namespace string) (*Client, error) {
	config = rest.CopyConfig(config)
	config.QPS, config.DisableCompression, config.UserAgent = -1, true, UserAgent
	connections, err := rest.HTTPClientFor(config)
	if err != nil {
		return nil, fmt.Errorf("cannot use the kubeconfig: %w", err)
	}
	core, err := corev1client.NewForConfigAndClient(config, connections)
	if err != nil {
		return nil, err
	}
	authentication, err := authenticationclient.NewForConfigAndClient(config, connections)
	if err != nil {
		return nil, err
	}
	forTasks := rest.CopyConfig(config)
	forTasks.APIPath, forTasks.GroupVersion = "/apis", &v1alpha1.GroupVersion
	forTasks.NegotiatedSerializer = serializer.NewCodecFactory(Scheme).WithoutConversion()
	tasks, err := rest.RESTClientForConfigAndClient(forTasks, connections)
	if err != nil {
		return nil, err
	}
	return &Client{Config: config, Namespace: namespace, Core: core, TokenReviews: authentication.TokenReviews(), group: tasks, connections: connections}, nil
}

// Tasks returns the client for a namespace. The empty one lists and watches all of them.
func (c *Client) Tasks(namespace string) Tasks {
	return gentype.NewClientWithList("tasks", c.group, metav1.ParameterCodec, namespace,
		func() *v1alpha1.Task { return &v1alpha1.Task{} },
		func() *v1alpha1.TaskList { return &v1alpha1.TaskList{} })
}

// CreateTask stores a Task that is given as JSON.
func (c *Client) CreateTask(ctx context.Context, namespace string, manifest []byte, options metav1.CreateOptions) (*v1alpha1.Task, error) {
	task := &v1alpha1.Task{}
	request := c.group.Post().Namespace(namespace).Resource("tasks").VersionedParams(&options, metav1.ParameterCodec)
	return task, request.SetHeader("Content-Type", runtime.ContentTypeJSON).Body(manifest).Do(ctx).Into(task)
}

// Destinations returns the client for the Destinations of a namespace.
func (c *Client) Destinations(namespace string) *gentype.ClientWithList[*v1alpha1.Destination, *v1alpha1.DestinationList] {
	return gentype.NewClientWithList("destinations", c.group, metav1.ParameterCodec, namespace,
		func() *v1alpha1.Destination { return &v1alpha1.Destination{} },
		func() *v1alpha1.DestinationList { return &v1alpha1.DestinationList{} })
}

// CronTasks returns the client for the CronTasks of a namespace.
func (c *Client) CronTasks(namespace string) *gentype.ClientWithList[*v1alpha1.CronTask, *v1alpha1.CronTaskList] {
	return gentype.NewClientWithList("crontasks", c.group, metav1.ParameterCodec, namespace,
		func() *v1alpha1.CronTask { return &v1alpha1.CronTask{} },
		func() *v1alpha1.CronTaskList { return &v1alpha1.CronTaskList{} })
}

// matchingNothing makes a list as cheap for a full cluster as for an empty one. No object has this name.
var matchingNothing = metav1.ListOptions{FieldSelector: "metadata.name=-"}

// ErrUnreachable begins the error of [Client.Check] for a cluster that does not answer.
var ErrUnreachable = errors.New("cannot reach the cluster")

// Ping fails unless the Tasks of namespace can be listed.
func (c *Client) Ping(ctx context.Context, namespace string) error {
	_, err := c.Tasks(namespace).List(ctx, matchingNothing)
	return err
}

// Check says in one line why the Tasks of namespace cannot be listed, if they cannot.
func (c *Client) Check(ctx context.Context, namespace string) error {
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	err := c.Ping(ctx, namespace)
	if failed, ok := errors.AsType[*url.Error](err); ok {
		err = failed.Err
	}
	switch {
	case err == nil:
		return nil
	case apierrors.IsNotFound(err):
		return fmt.Errorf("the cluster at %s has no tasks.tasker.dev CRD; install it with: kubectl apply --server-side -k config/crd", c.Config.Host)
	case apierrors.IsForbidden(err), apierrors.IsUnauthorized(err):
		return fmt.Errorf("the cluster at %s refuses to list Tasks: %w; check the credentials and their RBAC", c.Config.Host, err)
	default:
		return fmt.Errorf("%w at %s: %w; %s", ErrUnreachable, c.Config.Host, err, cmp.Or(c.proxyAdvice(), "check that it runs, and --kubeconfig"))
	}
}

// proxyAdvice is empty unless a proxy that was probably meant for webhooks also carries the calls to the API server.
func (c *Client) proxyAdvice() string {
	server, _, err := rest.DefaultServerUrlFor(c.Config)
	if err != nil || c.Config.Proxy != nil {
		return ""
	}
	proxy, err := utilnet.NewProxierWithNoProxyCIDR(http.ProxyFromEnvironment)(&http.Request{URL: server})
	if err != nil || proxy == nil {
		return ""
	}
	return fmt.Sprintf("HTTPS_PROXY sends these calls through the proxy %s too, so add %s to NO_PROXY", proxy.Host, server.Hostname())
}
