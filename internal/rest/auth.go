package rest

import (
	"errors"
	"net/http"
	"strings"

	"k8s.io/apimachinery/pkg/util/validation"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/rest/access"
)

// permission is a verb on a resource of this API.
type permission struct{ verb, resource string }

// openToAll asks for no token.
var openToAll permission

func onTasks(verb string) permission { return permission{verb, "tasks"} }

// requiring lets only those callers reach h who have a permission, be it only on the object in the path.
func (s *server) requiring(needed permission, h handler) handler {
	if needed == openToAll {
		return h
	}
	return func(w http.ResponseWriter, r *http.Request) error {
		if err := s.checkPermission(r, needed); err != nil {
			return err
		}
		return h(w, r)
	}
}

func (s *server) checkPermission(r *http.Request, needed permission) error {
	name := idOf(r)
	if len(name) > validation.DNS1123SubdomainMaxLength { // it names no Task, and would fill the cache of reviews
		name = ""
	}
	return s.check(r, access.Request{Verb: needed.verb, Group: v1alpha1.GroupVersion.Group, Resource: needed.resource, Name: strings.Clone(name)})
}

// showsSecrets reports whether the caller may see the secret of a hash Task.
func (s *server) showsSecrets(r *http.Request) (bool, error) {
	err := untilAdmitted(r.Context(), func() error { return s.check(r, access.Request{Verb: "get", Resource: "secrets"}) })
	if _, denied := errors.AsType[*access.DeniedError](err); denied {
		return false, nil
	}
	return err == nil, err
}

func (s *server) check(r *http.Request, request access.Request) error {
	if s.reviewer == nil {
		return nil
	}
	caller, err := s.reviewer.Identify(r)
	if err != nil {
		return err
	}
	request.Namespace = s.Namespace
	return caller.Check(r.Context(), request)
}

// callerName is empty without auth, where everyone is one caller.
func (s *server) callerName(r *http.Request) (string, error) {
	if s.reviewer == nil {
		return "", nil
	}
	caller, err := s.reviewer.Identify(r)
	if err != nil {
		return "", err
	}
	return caller.Username, nil
}
