// Package rbac carries the roles for Tasker's users into the program that installs them.
package rbac

import _ "embed" // for go:embed

// Users holds the ClusterRoles, as YAML documents.
//
//go:embed users.yaml
var Users string
