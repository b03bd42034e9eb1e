package lifecycle

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"io"
	"strconv"
	"strings"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// digestMark begins a body that stands for the digest of a request. It is not UTF-8, so no body
// that came through the API can begin with it.
const digestMark = "\xff"

// webhookID derives from the manifest alone, so that the same manifest on a rebuilt cluster repeats
// it. Receivers store these ids: what goes into one must never change.
func webhookID(task *v1alpha1.Task) string {
	when := task.Spec.ExecutionTime
	if task.Spec.DelaySeconds != nil {
		when = string(task.UID)
	}
	if zone := task.Spec.TimeZone; zone != "" {
		when += "[" + zone + "]"
	}
	sum := digest(task.Namespace, task.Name, strconv.Itoa(int(task.Spec.Run)), RequestDigest(task.Spec.Webhook), when)
	return "msg_" + hex.EncodeToString([]byte(sum[:16]))
}

// RequestDigest stands for a webhook's method, address, headers and body. A cache may store it as the
// body and drop the others: the rules give the same answers for such a Task.
func RequestDigest(webhook *v1alpha1.Webhook) string {
	if strings.HasPrefix(webhook.Body, digestMark) {
		return webhook.Body
	}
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
	return digestMark + digest(parts...)[:sha256.Size-len(digestMark)]
}

func refName(ref *v1alpha1.SecretKeyRef) string {
	if ref == nil {
		return ""
	}
	return ref.Name + "/" + ref.Key
}

func digest(parts ...string) string {
	sum := sha256.New()
	var length [8]byte
	for _, part := range parts {
		binary.BigEndian.PutUint64(length[:], uint64(len(part)))
		_, _ = sum.Write(length[:])
		_, _ = io.WriteString(sum, part)
	}
	return string(sum.Sum(nil))
}
