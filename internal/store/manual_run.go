package store

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// startingRuns has, by the UID of a CronTask with Forbid, the name of the manual run that this process is storing.
// If two processes store one each at the same moment, the operator runs them in turn.
var startingRuns sync.Map

// RunCronTask stores a Task that does now what a CronTask's occurrences do, and returns its id. If the id
// with this suffix is taken, that is taken for a repeat.
func (s *Store) RunCronTask(ctx context.Context, id, suffix string) (string, error) {
	cronTask, err := s.CronTask(ctx, id)
	switch {
	case err != nil:
		return "", err
	case lifecycle.IsImporting(cronTask):
		return "", errCronImporting
	}
	// Which labels choose a shard is not known here, so the Task takes them all.
	shardLabels := slices.DeleteFunc(slices.Collect(maps.Keys(cronTask.Labels)), lifecycle.IsGitLabel)
	task := crontask.FromTemplate(cronTask, crontask.ManualRunName(id, suffix), time.Now(), shardLabels)
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	if cronTask.Spec.ConcurrencyPolicy == v1alpha1.ForbidConcurrent {
		err = s.createRunAlone(ctx, cronTask, task)
	} else {
		err = s.createRun(ctx, task)
	}
	return task.Name, explainRole(err)
}

// createRunAlone is createRun, unless another Task of the CronTask is due and has not finished.
func (s *Store) createRunAlone(ctx context.Context, cronTask *v1alpha1.CronTask, task *v1alpha1.Task) error {
	starting, taken := startingRuns.LoadOrStore(cronTask.UID, task.Name)
	if !taken {
		defer startingRuns.Delete(cronTask.UID)
	}
	tasks, err := s.tasksOf(ctx, cronTask)
	switch {
	case err != nil:
		return err
	case tasks[task.Name] != nil: // a repeat
		return nil
	case starting != task.Name:
		return overlapError("another request is starting a run")
	}
	// Its time is taken after the list, so that every run in the list comes first.
	now := time.Now()
	task.Spec.ExecutionTime = now.UTC().Format(time.RFC3339Nano)
	if other := (crontask.Rules{CronTask: cronTask, Tasks: tasks}).Blocker(lifecycle.NewTask(task), now); other != nil {
		return overlapError("its Task " + other.Name + " has not finished")
	}
	return s.createRun(ctx, task)
}

func overlapError(why string) error {
	return ConflictError(`the schedule's concurrency_policy is "Forbid", and ` + why + "; try again when that has ended, or cancel it")
}

// tasksOf returns the Tasks with a CronTask's label as the API server has them now, by name and without their payloads.
func (s *Store) tasksOf(ctx context.Context, cronTask *v1alpha1.CronTask) (map[string]*lifecycle.Task, error) {
	tasks := map[string]*lifecycle.Task{}
	selection := cluster.Selection{Resource: "tasks", Namespace: s.namespace, Labels: labels.Set{v1alpha1.LabelCronTask: cronTask.Name}.AsSelector()}
	err := cluster.Each(ctx, s.api, selection, "", func(task *v1alpha1.Task) error {
		task.Annotations = map[string]string{v1alpha1.AnnotationCronTaskGeneration: task.Annotations[v1alpha1.AnnotationCronTaskGeneration]}
		tasks[task.Name] = lifecycle.NewTask(task)
		return nil
	})
	return tasks, err
}

func (s *Store) createRun(ctx context.Context, task *v1alpha1.Task) error {
	release, err := s.quota.admit(&pendingWrite{task.Name, storedSize(task)})
	if err != nil {
		return err
	}
	defer release()
	stored, err := s.writer.createStrictly(ctx, task)
	if err == nil {
		s.index.wrote(stored)
	} else if !apierrors.IsAlreadyExists(err) {
		return err
	}
	return nil
}
