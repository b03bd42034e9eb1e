package importer

import (
	"context"
	"fmt"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/internal/cluster"
)

// pageSize is small because each Task may hold 1 MiB.
const pageSize = 100

// Begun reports whether a namespace holds a Task that was imported from a row of file.
func Begun(ctx context.Context, api *cluster.Client, file, namespace string) (bool, error) {
	imported := map[string]bool{}
	for options := (metav1.ListOptions{Limit: pageSize}); ; {
		page, err := api.Tasks(namespace).List(ctx, options)
		if err != nil {
			return false, fmt.Errorf("looking for imported Tasks: %w", err)
		}
		for i := range page.Items {
			if task := &page.Items[i]; metav1.HasAnnotation(task.ObjectMeta, annotationImported) {
				imported[task.Name] = true
			}
		}
		if options.Continue = page.Continue; options.Continue == "" {
			break
		}
	}
	begun := false
	err := read(ctx, file, func(int) {}, func(r row) error {
		begun = begun || imported[r.name()]
		return nil
	})
	if err != nil {
		return false, unreadable(file, err)
	}
	return begun, nil
}
