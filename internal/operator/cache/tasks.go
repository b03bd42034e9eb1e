// Package cache holds what the operator knows of Tasks and CronTasks. It may lag the API server.
package cache

import (
	"github.com/go-logr/logr"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/cluster"
)

// Tasks holds a trimmed Record of each Task.
type Tasks = cluster.Cache[*action.Record]

// NewTasks returns a cache that is empty until it is started. selector is nil for all.
func NewTasks(client *cluster.Client, namespaces []string, selector labels.Selector, actions action.Set, log logr.Logger) *Tasks {
	return cluster.NewCache(client, cluster.CacheOptions{Resource: "tasks", Namespaces: namespaces, Labels: selector},
		func(task *v1alpha1.Task, old *action.Record) *action.Record {
			action.ShareTexts(task)
			record := actions.Record(task, old)
			if record.Runner == nil && (old == nil || old.UID != task.UID) {
				log.Info("this operator does not know the Task's action, and leaves it alone; upgrade the operator", "task", cluster.KeyOf(task))
			}
			return record.Trimmed()
		})
}
