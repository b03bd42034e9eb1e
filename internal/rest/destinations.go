package rest

import (
	"net/http"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// reasonWaiting is the reason of a todo Task that its Destination holds back. REST shows it before it is stored.
const reasonWaiting = v1alpha1.ReasonWaitingForDestination

// destination leaves out the rest of the spec, where a header or a URL may hold a credential.
type destination struct {
	Name       string      `json:"name"`
	URLPrefix  string      `json:"url_prefix"`
	Suspend    bool        `json:"suspend"`
	Conditions []condition `json:"conditions"`
}

type condition struct {
	Type               string                 `json:"type"`
	Status             metav1.ConditionStatus `json:"status"`
	Reason             string                 `json:"reason"`
	Message            string                 `json:"message"`
	LastTransitionTime metav1.Time            `json:"last_transition_time"`
}

func (s *server) listDestinations(w http.ResponseWriter, r *http.Request) error {
	all, err := s.store.Destinations(r.Context())
	if err != nil {
		return err
	}
	shown := make([]destination, len(all))
	for i, d := range all {
		shown[i] = destination{Name: d.Name, URLPrefix: d.Spec.URLPrefix, Suspend: d.Spec.Suspend, Conditions: []condition{}}
		for _, c := range d.Status.Conditions {
			shown[i].Conditions = append(shown[i].Conditions, condition{c.Type, c.Status, c.Reason, c.Message, c.LastTransitionTime})
		}
	}
	return writeJSON(w, http.StatusOK, shown)
}
