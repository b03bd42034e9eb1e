package rest

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// maxProblems is how many causes a refusal lists.
const maxProblems = 3

var (
	specPath  = regexp.MustCompile(`\bspec\.(task\.)?(webhook\.|hash\.)?`)
	camelHump = regexp.MustCompile(`[A-Z]`)
	// restNames rewords the fields that the CRD's messages mention.
	restNames = strings.NewReplacer("bodyBase64", "body_base64", "retryCodes", "retry_codes", "successCodes", "success_codes")
	// echo is where the API server repeats the value that it refuses.
	echo = regexp.MustCompile(`^Invalid value: ("(\\.|[^"\\])*": |-?\d+: )?`)
)

// schemaProblems rewords the CRD's validation for REST's field names.
func schemaProblems(err error) string {
	status, _ := errors.AsType[*apierrors.StatusError](err)
	if status == nil || status.ErrStatus.Details == nil {
		return cut(err.Error())
	}
	var problems []string
	for _, cause := range status.ErrStatus.Details.Causes {
		if cause.Field != "" && cause.Field != "<nil>" {
			problems = append(problems, cut(schemaProblem(cause)))
		}
	}
	if len(problems) == 0 {
		return cut(err.Error())
	}
	if more := len(problems) - maxProblems; more > 0 {
		problems = append(problems[:maxProblems], fmt.Sprintf("and %d more", more))
	}
	return strings.Join(problems, "; ")
}

func schemaProblem(cause metav1.StatusCause) string {
	field := restField(cause.Field)
	problem := strings.TrimPrefix(echo.ReplaceAllString(cause.Message, ""), cause.Field+" in body ")
	if problem = restNames.Replace(problem); strings.HasPrefix(problem, field) {
		return problem
	}
	return field + ": " + problem
}

// restField is REST's name for a path in a Task.
func restField(path string) string {
	return camelHump.ReplaceAllStringFunc(specPath.ReplaceAllString(path, ""), func(hump string) string {
		return "_" + strings.ToLower(hump)
	})
}

func restFields(paths []string) (fields []string) {
	for _, path := range paths {
		fields = append(fields, restField(path))
	}
	return fields
}
