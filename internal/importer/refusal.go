package importer

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/tasker-operator/tasker/internal/input"
	"github.com/tasker-operator/tasker/internal/store"
)

// badRow is a fault of one row, which the import reports and passes over. It quotes none of the row.
type badRow struct{ error }

func bad(format string, args ...any) error { return badRow{fmt.Errorf(format, args...)} }

const bodyRule = "body is too large to store, where a quote, backslash or newline takes 2 bytes and <, > or & takes 6; shorten it"

// rules says what the schema asks of each field that a row fills.
var rules = map[string]string{
	"spec.webhook.url": "url must be an http or https address of at most 8192 characters, such as https://example.org/hook; " +
		"percent-encode any /, ?, # or @ in its password",
	"spec.webhook.body":  bodyRule,
	"spec.executionTime": "execution_time " + input.ErrTime.Error(),
}

// explain turns the API server's answer to a row's write into an error that is safe to print. The
// server's own words echo the values that it refuses, whole or in part.
func (r row) explain(err error) error {
	status, answered := errors.AsType[*apierrors.StatusError](err)
	switch {
	case errors.Is(err, store.ErrOtherSecret):
		return badRow{err}
	case !answered:
		return err
	case apierrors.IsRequestEntityTooLargeError(err):
		return bad("%s", bodyRule)
	case !apierrors.IsInvalid(err):
		return errors.New(r.redact(err.Error()))
	}
	var causes []string
	if details := status.Status().Details; details != nil {
		for _, cause := range details.Causes {
			if rule, known := rules[cause.Field]; known {
				causes = append(causes, rule)
			} else if strings.HasPrefix(cause.Field, "spec") || strings.HasPrefix(cause.Field, "metadata") {
				causes = append(causes, fmt.Sprintf("the cluster refuses its %s (%s)", cause.Field, cause.Type))
			}
		}
	}
	if len(causes) == 0 {
		return bad("the cluster refuses it; see its admission policies")
	}
	slices.Sort(causes)
	return bad("%s", strings.Join(slices.Compact(causes), "; "))
}

// minRedacted keeps a value such as "x" from blanking letters all over a message.
const minRedacted = 4

// redact blanks the row's values in a message whose other words are needed, such as a denial.
func (r row) redact(message string) string {
	for _, value := range []string{input.URL(r.url), r.url, r.body, r.secret} {
		if quoted := strconv.Quote(value); len(value) >= minRedacted && value != input.URL("") {
			message = strings.NewReplacer(quoted, "[hidden]", value, "[hidden]").Replace(message)
		}
	}
	return message
}
