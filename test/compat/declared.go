package compat

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"strings"

	. "github.com/onsi/gomega"
	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"k8s.io/apimachinery/pkg/util/yaml"

	"github.com/tasker-operator/tasker/test/rig"
)

// crdFields lists the fields of the CRDs in a checkout, with their types and defaults, and which may be left out.
func crdFields(s *rig.Space, source string) (lines []string) {
	s.T.Helper()
	for _, path := range rig.Must(filepath.Glob(filepath.Join(source, "config", "crd", "bases", "*.yaml"))) {
		var crd apiextensionsv1.CustomResourceDefinition
		s.Expect(yaml.Unmarshal(rig.Must(os.ReadFile(path)), &crd)).To(Succeed())
		for _, version := range crd.Spec.Versions {
			if version.Served {
				lines = append(lines, fields(fieldPrefix(crd.Spec.Names.Kind, version.Name), version.Schema.OpenAPIV3Schema)...)
			}
		}
	}
	return lines
}

// fieldPrefix does not name the kind Task, as the first recording does not.
func fieldPrefix(kind, version string) string {
	if kind == "Task" {
		return "field " + version + " "
	}
	return "field " + kind + " " + version + " "
}

func fields(path string, schema *apiextensionsv1.JSONSchemaProps) []string {
	lines := []string{strings.TrimSpace(path + " " + schema.Type)}
	if schema.Default != nil {
		lines = append(lines, path+" default "+string(schema.Default.Raw))
	}
	if schema.Items != nil {
		lines = append(lines, fields(path+"[]", schema.Items.Schema)...)
	}
	if len(schema.Properties) > 0 { // a further required field would refuse a manifest that was valid
		lines = append(lines, path+" requires ["+strings.Join(schema.Required, " ")+"]")
	}
	for name, property := range schema.Properties {
		lines = append(lines, fields(path+"."+name, &property)...)
	}
	return lines
}

// goAPI lists what api/v1alpha1 exports in a checkout, with types and the values of constants.
func goAPI(source string) (lines []string) {
	add := func(name *ast.Ident, words ...string) {
		if name.IsExported() {
			lines = append(lines, "go "+strings.Join(strings.Fields(strings.Join(words, " ")), " "))
		}
	}
	for _, path := range rig.Must(filepath.Glob(filepath.Join(source, "api", "v1alpha1", "*.go"))) {
		if strings.HasSuffix(path, "_test.go") {
			continue
		}
		ast.Inspect(rig.Must(parser.ParseFile(token.NewFileSet(), path, nil, 0)), func(node ast.Node) bool {
			switch node := node.(type) {
			case *ast.FuncDecl:
				add(node.Name, "func", typesOf(node.Recv), node.Name.Name, typesOf(node.Type.Params), typesOf(node.Type.Results))
				return false
			case *ast.ValueSpec:
				for i, name := range node.Names {
					var value string
					if i < len(node.Values) {
						if literal, ok := node.Values[i].(*ast.BasicLit); ok {
							value = literal.Value
						}
					}
					add(name, "value", name.Name, typeName(node.Type), value)
				}
			case *ast.TypeSpec:
				structure, ok := node.Type.(*ast.StructType)
				if !ok {
					add(node.Name, "type", node.Name.Name, typeName(node.Type))
					break
				}
				for _, field := range structure.Fields.List {
					if field.Names == nil {
						add(node.Name, "type", node.Name.Name, "embeds", typeName(field.Type))
					}
					for _, name := range field.Names {
						add(name, "type", node.Name.Name+"."+name.Name, typeName(field.Type))
					}
				}
			}
			return true
		})
	}
	return lines
}

func typeName(expression ast.Expr) string {
	if expression == nil {
		return ""
	}
	return types.ExprString(expression)
}

// typesOf leaves out the names of parameters, which no caller depends on.
func typesOf(list *ast.FieldList) string {
	if list == nil {
		return ""
	}
	var names []string
	for _, field := range list.List {
		for range max(1, len(field.Names)) {
			names = append(names, typeName(field.Type))
		}
	}
	return "(" + strings.Join(names, ", ") + ")"
}
