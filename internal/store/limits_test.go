package store

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/onsi/gomega"
	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"sigs.k8s.io/yaml"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/config/crd"
)

// limitsOf collects the limits below schema, but for those of references, which no Draft has.
func limitsOf(schema apiextensionsv1.JSONSchemaProps, path string, limits map[string]int) {
	for _, limit := range []*int64{schema.MaxItems, schema.MaxLength} {
		if limit != nil {
			limits[path] = int(*limit)
		}
	}
	if schema.Items != nil {
		limitsOf(*schema.Items.Schema, path+"[0]", limits)
	}
	for name, property := range schema.Properties {
		if !strings.HasSuffix(name, "Ref") {
			limitsOf(property, strings.TrimPrefix(path+"."+name, "."), limits)
		}
	}
}

func TestLimitsAreThoseOfTheCRD(t *testing.T) {
	g := NewWithT(t)
	var definition apiextensionsv1.CustomResourceDefinition
	manifest, err := crd.Files.ReadFile("bases/tasker.dev_tasks.yaml")
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(yaml.Unmarshal(manifest, &definition)).To(Succeed())
	webhook := definition.Spec.Versions[0].Schema.OpenAPIV3Schema.Properties["spec"].Properties["webhook"]
	want, got := map[string]int{}, map[string]int{}
	limitsOf(webhook, "", want)
	for _, size := range sizes(&v1alpha1.Webhook{Headers: []v1alpha1.Header{{Value: new("")}}}) {
		got[size.field] = size.limit
	}
	g.Expect(got).To(Equal(want))
	g.Expect(webhook.XValidations).To(ContainElement(HaveField("Rule", And(
		ContainSubstring(fmt.Sprint("size(self.body) < ", largeBody, " ")), HaveSuffix(fmt.Sprint("<= ", maxStored))))))
}

func TestStoredSizeCountsABinaryBody(t *testing.T) {
	task := &v1alpha1.Task{Spec: v1alpha1.TaskSpec{Webhook: &v1alpha1.Webhook{BodyBase64: strings.Repeat("A", 4000)}}}
	NewWithT(t).Expect(storedSize(task)).To(BeEquivalentTo(overhead + 4000))
}
