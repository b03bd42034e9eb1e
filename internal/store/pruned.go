package store

import (
	"regexp"
	"strings"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// OldCRDError says that the installed CRD lacks fields of a Task, which was therefore not stored.
type OldCRDError struct {
	// Fields are paths, such as spec.webhook.method.
	Fields []string
}

func (e *OldCRDError) Error() string {
	return "the installed CRD is too old for " + strings.Join(e.Fields, " and ") +
		"; upgrade the CRD and every operator, or do without"
}

// unknownField finds a field in a refusal under strict validation, which lists no causes.
var unknownField = regexp.MustCompile(`unknown field "([^"]+)"`)

// explainUnknownFields returns any other error as it is.
func explainUnknownFields(err error) error {
	// The refusal of a patch quotes the whole Task first, and that may hold any text.
	const lead = "strict decoding error: "
	if cause, _ := apierrors.StatusCause(err, metav1.CauseTypeFieldValueInvalid); !apierrors.IsBadRequest(err) && cause.Field != "patch" {
		return err
	}
	message := err.Error()
	message = message[max(0, strings.LastIndex(message, lead)):]
	var fields []string
	for _, match := range unknownField.FindAllStringSubmatch(message, -1) {
		fields = append(fields, match[1])
	}
	if len(fields) == 0 {
		return err
	}
	return &OldCRDError{fields}
}
