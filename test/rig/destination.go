package rig

import (
	. "github.com/onsi/gomega"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// Destination stores one.
func (s *Space) Destination(name string, spec v1alpha1.DestinationSpec) {
	s.T.Helper()
	s.Expect(s.Cluster.API.Destinations(s.Namespace).Create(s.T.Context(),
		&v1alpha1.Destination{ObjectMeta: metav1.ObjectMeta{Name: name}, Spec: spec}, metav1.CreateOptions{})).NotTo(BeNil())
}

// PatchDestination applies a JSON merge patch.
func (s *Space) PatchDestination(name, patch string) error {
	_, err := s.Cluster.API.Destinations(s.Namespace).Patch(s.T.Context(), name, types.MergePatchType, []byte(patch), metav1.PatchOptions{})
	return err
}

// AwaitCondition waits until an operator has seen a Destination's current spec, and one of its conditions has a reason.
func (s *Space) AwaitCondition(name, kind, reason string) (condition *metav1.Condition) {
	s.T.Helper()
	s.Eventually(func(g Gomega) {
		destination, err := s.Cluster.API.Destinations(s.Namespace).Get(s.T.Context(), name, metav1.GetOptions{})
		g.Expect(err).NotTo(HaveOccurred())
		condition = meta.FindStatusCondition(destination.Status.Conditions, kind)
		g.Expect(condition).To(HaveValue(And(HaveField("Reason", reason), HaveField("ObservedGeneration", destination.Generation))))
	}).Should(Succeed())
	return condition
}
