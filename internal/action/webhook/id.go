package webhook

import (
	"crypto/sha256"
	"encoding/hex"
	"strconv"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// id derives from the manifest alone, so that the same manifest on a rebuilt cluster repeats
// it. Receivers store these ids: what goes into one must never change.
func id(task *v1alpha1.Task) string {
	when := task.Spec.ExecutionTime
	if task.Spec.DelaySeconds != nil {
		when = string(task.UID)
	}
	if zone := task.Spec.TimeZone; zone != "" {
		when += "[" + zone + "]"
	}
	sum := lifecycle.Digest(task.Namespace, task.Name, strconv.Itoa(int(task.Spec.Run)), requestDigest(task.Spec.Webhook), when)
	return "msg_" + hex.EncodeToString([]byte(sum[:16]))
}

// requestDigest stands for a webhook's method, address, headers and body.
func requestDigest(webhook *v1alpha1.Webhook) string {
	parts := []string{webhook.URL, refName(webhook.URLRef), webhook.Body}
	for _, header := range webhook.Headers {
		var value string
		if header.Value != nil {
			value = *header.Value
		}
		parts = append(parts, header.Name, value, refName(header.ValueRef))
	}
	// A later field enters only where it is set, under a name that no header can have.
	for _, field := range [][2]string{{":method", webhook.Method}, {":bodyBase64", webhook.BodyBase64}} {
		if field[1] != "" {
			parts = append(parts, field[:]...)
		}
	}
	return "\xff" + lifecycle.Digest(parts...)[:sha256.Size-1] // the first byte is a part of every id too
}

func refName(ref *v1alpha1.SecretKeyRef) string {
	if ref == nil {
		return ""
	}
	return ref.Name + "/" + ref.Key
}
