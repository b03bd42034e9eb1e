package cluster

import (
	"context"
	"io"
	"net/http"
	"strconv"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
)

// catchUpTime is how long a resumed watch gets to bring the events that it had missed.
const catchUpTime = 250 * time.Millisecond

// renew opens the watch that continues the last one. It waits for an API server that is too busy, as
// a list would cost that server far more.
func (f *follower[T, E, P]) renew(ctx context.Context, options metav1.ListOptions) (io.ReadCloser, error) {
	body, err := f.checkAndWatch(ctx, options)
	if !apierrors.IsTooManyRequests(err) {
		return body, err
	}
	f.log.Info("the API server is too busy to renew a watch; waiting for as long as it asks")
	store, pausable := f.store.(Pausable)
	if pausable {
		f.resuming.Wait()
		store.Paused()
	}
	var pauses backoff
	for apierrors.IsTooManyRequests(err) && Sleep(ctx, pauses.next(err, maxPause)) {
		body, err = f.checkAndWatch(ctx, options)
	}
	if err == nil && pausable {
		f.resuming.Go(func() {
			if Sleep(ctx, catchUpTime) {
				store.Resumed()
			}
		})
	}
	return body, err
}

// checkAndWatch first looks for a restore that broke no call, as behind a load balancer.
func (f *follower[T, E, P]) checkAndWatch(ctx context.Context, options metav1.ListOptions) (io.ReadCloser, error) {
	body, err := f.client.getOnce(ctx, f.selection, matchingNothing)
	if err != nil {
		return nil, err
	}
	defer func() { _ = body.Close() }()
	text, err := io.ReadAll(body)
	if err != nil {
		return nil, err
	}
	var current metav1.PartialObjectMetadataList
	if err := decodeTrusted(text, &current); err != nil {
		return nil, err
	}
	if ParseVersion(current.ResourceVersion) < ParseVersion(options.ResourceVersion) {
		return nil, errWentBack
	}
	return f.client.getOnce(ctx, f.selection, options)
}

// getOnce lists or watches with no retry, and puts the answer's Retry-After into its error. A retry of
// client-go's would hide an outage, during which the versions may have gone back and caught up again.
func (c *Client) getOnce(ctx context.Context, selection Selection, options metav1.ListOptions) (io.ReadCloser, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, c.request(selection, options).URL().String(), nil)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Accept", runtime.ContentTypeJSON)
	response, err := c.connections.Do(request)
	if err != nil {
		return nil, err
	}
	if response.StatusCode == http.StatusOK {
		return response.Body, nil
	}
	defer func() { _ = response.Body.Close() }()
	text, _ := io.ReadAll(io.LimitReader(response.Body, 2<<10)) // the code says enough without it
	retryAfter, _ := strconv.ParseUint(response.Header.Get("Retry-After"), 10, 16)
	resource := schema.GroupResource{Resource: selection.Resource}
	return nil, apierrors.NewGenericServerResponse(response.StatusCode, http.MethodGet, resource, "", string(text), int(retryAfter), true)
}
