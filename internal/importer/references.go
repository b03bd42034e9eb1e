package importer

import (
	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// secretsOfTask names the Secrets that a Task refers to.
func secretsOfTask(spec *v1alpha1.TaskSpec) []string {
	var refs []*v1alpha1.SecretKeyRef
	if spec.Hash != nil {
		refs = append(refs, spec.Hash.SecretRef)
	}
	if webhook := spec.Webhook; webhook != nil {
		refs = append(refs, webhook.URLRef, webhook.SigningSecretRef)
		for _, header := range webhook.Headers {
			refs = append(refs, header.ValueRef)
		}
	}
	return names(refs)
}

// secretsOfDestination names the Secrets that a Destination refers to.
func secretsOfDestination(spec *v1alpha1.DestinationSpec) []string {
	refs := []*v1alpha1.SecretKeyRef{spec.SigningSecretRef}
	for _, header := range spec.Headers {
		refs = append(refs, header.ValueRef)
	}
	if spec.OAuth2 != nil {
		refs = append(refs, &spec.OAuth2.ClientSecretRef)
	}
	if spec.TLS != nil {
		refs = append(refs, spec.TLS.CARef, &v1alpha1.SecretKeyRef{Name: spec.TLS.ClientCertificateSecret})
	}
	return names(refs)
}

func names(refs []*v1alpha1.SecretKeyRef) (names []string) {
	seen := map[string]bool{"": true}
	for _, ref := range refs {
		if ref != nil && !seen[ref.Name] {
			names, seen[ref.Name] = append(names, ref.Name), true
		}
	}
	return names
}
