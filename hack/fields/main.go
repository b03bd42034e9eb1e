// Command fields prints the fields of the CRDs in some files, as Markdown.
package main

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strings"

	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"sigs.k8s.io/yaml"
)

func main() {
	fmt.Println("# Fields\n\nThese are the fields of each kind in `tasker.dev/v1alpha1`, as `kubectl explain` gives them.")
	for _, file := range os.Args[1:] {
		var crd apiextensionsv1.CustomResourceDefinition
		text, err := os.ReadFile(file)
		if err = cmp.Or(err, yaml.Unmarshal(text, &crd)); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(1)
		}
		root := crd.Spec.Versions[0].Schema.OpenAPIV3Schema
		fmt.Printf("\n## %s\n\n%s\n", crd.Spec.Names.Kind, prose(root.Description))
		for _, part := range []string{"spec", "status"} {
			fmt.Printf("\n### %s %s\n\n| field | type | meaning |\n|---|---|---|\n", crd.Spec.Names.Kind, part)
			printFields("", new(root.Properties[part]))
		}
	}
}

// brief are the fields whose parts are not listed: a template's are a Task's, and the others are Kubernetes' own.
var brief = []string{"task.webhook", "task.hash", "task.retry", "conditions"}

func printFields(prefix string, object *apiextensionsv1.JSONSchemaProps) {
	for _, name := range slices.Sorted(maps.Keys(object.Properties)) {
		field, path := object.Properties[name], prefix+name
		facts := typeAndLimits(&field)
		if slices.Contains(object.Required, name) {
			facts = append(facts, "required")
		}
		fmt.Printf("| `%s` | %s | %s |\n", path, strings.Join(facts, ", "), prose(field.Description))
		switch {
		case slices.Contains(brief, path) || isSecretKeyRef(&field):
		case field.Items != nil:
			printFields(path+"[].", field.Items.Schema)
		default:
			printFields(path+".", &field)
		}
	}
}

func isSecretKeyRef(field *apiextensionsv1.JSONSchemaProps) bool {
	return slices.Equal(slices.Sorted(maps.Keys(field.Properties)), []string{"key", "name"})
}

func typeAndLimits(field *apiextensionsv1.JSONSchemaProps) []string {
	facts := []string{cmp.Or(field.Type, "string")} // a time has no type, so that a number gets a rule's message
	switch {
	case isSecretKeyRef(field):
		facts[0] = "a Secret's `name` and `key`"
	case field.Items != nil:
		facts[0] = "list of " + field.Items.Schema.Type + "s"
	case len(field.Enum) > 0:
		var values []string
		for _, value := range field.Enum {
			values = append(values, "`"+strings.Trim(string(value.Raw), `"`)+"`")
		}
		facts[0] = strings.Join(values, " or ")
	}
	if field.Minimum != nil {
		facts = append(facts, fmt.Sprintf("at least %.0f", *field.Minimum))
	}
	if field.Maximum != nil && *field.Maximum < math.MaxInt32 {
		facts = append(facts, fmt.Sprintf("at most %.0f", *field.Maximum))
	}
	if most := cmp.Or(field.MaxLength, field.MaxItems, field.MaxProperties); most != nil {
		facts = append(facts, fmt.Sprint("length up to ", *most))
	}
	if field.Default != nil && field.Type != "object" {
		facts = append(facts, "default `"+strings.Trim(string(field.Default.Raw), `"`)+"`")
	}
	return facts
}

var markdown = strings.NewReplacer("|", `\|`, "<", `\<`, "*", `\*`, "$", `\$`)

func prose(text string) string { return markdown.Replace(strings.Join(strings.Fields(text), " ")) }
