package store

import (
	"strconv"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// overhead is about what a stored Task takes besides its payload: metadata, managed fields, status.
const overhead = 2 << 10

// storedSize estimates what one version of task, and a Secret made for it, take in etcd.
// A Task is stored as JSON, and a Secret as its bytes.
func storedSize(task *v1alpha1.Task) int64 {
	size := overhead
	for _, pairs := range []map[string]string{task.Labels, task.Annotations} {
		for name, value := range pairs {
			size += len(name) + jsonSize(value)
		}
	}
	if webhook := task.Spec.Webhook; webhook != nil {
		size += jsonSize(webhook.URL) + jsonSize(webhook.Body) + len(webhook.BodyBase64)
		for _, header := range webhook.Headers {
			if size += jsonSize(header.Name); header.Value != nil {
				size += jsonSize(*header.Value)
			}
		}
	}
	if hash := task.Spec.Hash; hash != nil {
		kib, _ := strconv.ParseUint(task.Annotations[AnnotationSecretKiB], 10, 16)
		size += jsonSize(hash.Secret) + int(kib)<<10
	}
	return int64(size)
}

// jsonSize is the size of text as the API server writes it in JSON, without the quotes.
func jsonSize(text string) int {
	size := len(text)
	for _, r := range text {
		switch {
		case r == '"', r == '\\', r == '\n', r == '\r', r == '\t', r == '\b', r == '\f':
			size++
		case r < ' ', r == '<', r == '>', r == '&':
			size += len(`\u0000`) - 1
		case r == '\u2028', r == '\u2029':
			size += len(`\u0000`) - 3
		}
	}
	return size
}
