package store

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/validation"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

var (
	// ErrNoCronTask says that no CronTask has an id.
	ErrNoCronTask = errors.New("no schedule has this id")
	// ErrNoCronTaskCRD says that the install is older than CronTasks.
	ErrNoCronTaskCRD = errors.New("this install has no CronTask CRD; upgrade the CRDs, the roles and every operator")

	deniedByRole = regexp.MustCompile(`is forbidden: User ".*" cannot \w+ resource`)
)

const (
	errCronManaged   ConflictError = "Flux or Argo CD manages the schedule and would undo this; change it in git"
	errCronImporting ConflictError = "the schedule stays suspended until its import is complete; run tasker import again"
	errCronNoWebhook ConflictError = "the schedule computes a hash, so it has no webhook to change; delete it and create another"
	errCronHasSecret ConflictError = "the schedule refers to a Secret, which a changed webhook could send elsewhere; change it with kubectl"
	errCronTooMany   ConflictError = "the schedule would have more than 32 labels; remove some by setting them to null"
)

// CronChange is an edit of a CronTask. A part that is nil stays as it is.
type CronChange struct {
	// Spec edits a copy of all but the Task's template.
	Spec func(*v1alpha1.CronTaskSpec) error
	// Labels are merged into those of the CronTask and of its Tasks. A nil value removes one.
	Labels  map[string]*string
	Webhook func(*v1alpha1.Webhook) error
}

// explainCron tells a missing CronTask from a missing kind, and that from a missing role.
func (s *Store) explainCron(ctx context.Context, err error) error {
	switch {
	case cluster.IsGone(err):
		return ErrNoCronTask
	case lacksRole(err): // the API server says so before it looks for the kind
		served, unknown := s.api.Serves(ctx, "crontasks")
		if unknown == nil && !served {
			return ErrNoCronTaskCRD
		}
		return explainRole(err)
	case apierrors.IsNotFound(err) && s.Ping(ctx) == nil: // an API server that is starting serves no kind at all
		return ErrNoCronTaskCRD
	}
	return explainUnknownFields(err)
}

// lacksRole tells the authorizer's refusal from that of a quota or an admission policy. Only the message does.
func lacksRole(err error) bool {
	return apierrors.IsForbidden(err) && deniedByRole.MatchString(err.Error())
}

// explainRole returns any other error as it is.
func explainRole(err error) error {
	if !lacksRole(err) {
		return err
	}
	return fmt.Errorf("it lacks a right of the Role tasker-own-namespace; apply that Role and its RoleBinding from this release: %w", err)
}

// CreateCronTask stores a CronTask and, for a hash, a Secret that it owns. It is refused when its Tasks would be.
func (s *Store) CreateCronTask(ctx context.Context, cronTask *v1alpha1.CronTask, secret string) (*v1alpha1.CronTask, error) {
	release, err := s.quota.admit(&pendingWrite{cronTask.Name, storedSize(crontask.FromTemplate(cronTask, "", time.Time{}, nil)) + int64(len(secret))})
	if err != nil {
		return nil, err
	}
	defer release()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), writeTimeout)
	defer cancel()
	if hash := cronTask.Spec.Task.Hash; hash != nil {
		hash.SecretRef = newSecretRef(cronTask.Name)
	}
	cronTasks := s.api.CronTasks(s.namespace)
	stored, err := cronTasks.Create(ctx, cronTask, metav1.CreateOptions{FieldValidation: metav1.FieldValidationStrict})
	if err != nil {
		return nil, s.explainCron(ctx, err)
	}
	if err = s.CompleteCronTask(ctx, stored, secret); err != nil && !errors.Is(err, ErrOtherSecret) {
		undo, cancel := context.WithTimeout(context.WithoutCancel(ctx), readTimeout)
		defer cancel()
		_ = cronTasks.Delete(undo, stored.Name, *metav1.NewPreconditionDeleteOptions(string(stored.UID))) // else its Tasks fail, with a reason
	}
	return stored, err
}

// CompleteCronTask makes a stored CronTask's Secret, if that is missing.
func (s *Store) CompleteCronTask(ctx context.Context, cronTask *v1alpha1.CronTask, secret string) error {
	hash := cronTask.Spec.Task.Hash
	if hash == nil || hash.SecretRef == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	return explainRole(s.writer.putSecret(ctx, hash.SecretRef, secret, crontask.OwnedBy(cronTask)[0]))
}

// CronTask returns one as the API server has it now.
func (s *Store) CronTask(ctx context.Context, id string) (*v1alpha1.CronTask, error) {
	if len(validation.IsDNS1123Subdomain(id)) > 0 {
		return nil, ErrNoCronTask
	}
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	cronTask, err := s.api.CronTasks(s.namespace).Get(ctx, id, metav1.GetOptions{})
	if err == nil && cronTask.DeletionTimestamp != nil {
		return nil, ErrNoCronTask
	}
	return cronTask, s.explainCron(ctx, err)
}

// EachCronTask visits by name the CronTasks that come after one, until visit returns false. wanted, if it is not zero,
// is how many that is likely to be. An install without the kind has none.
func (s *Store) EachCronTask(ctx context.Context, after string, wanted int, visit func(*v1alpha1.CronTask) bool) error {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	enough := errors.New("enough")
	selection := cluster.Selection{Resource: "crontasks", Namespace: s.namespace}
	err := cluster.EachAfter(ctx, s.api, selection, after, wanted, func(cronTask *v1alpha1.CronTask) error {
		if cronTask.Name > after && cronTask.DeletionTimestamp == nil && !visit(cronTask) {
			return enough
		}
		return nil
	})
	err = s.explainCron(ctx, err)
	if errors.Is(err, enough) || errors.Is(err, ErrNoCronTaskCRD) {
		return nil
	}
	return err
}

// ChangeCronTask edits a CronTask in one write.
func (s *Store) ChangeCronTask(ctx context.Context, id string, change CronChange) (changed *v1alpha1.CronTask, err error) {
	err = s.writer.retryOnConflict(ctx, "crontasks/"+id, func(ctx context.Context) error {
		cronTask, err := s.CronTask(ctx, id)
		if err != nil {
			return err
		}
		wanted := cronTask.DeepCopy()
		if err := change.applyTo(wanted); err != nil {
			return err
		}
		patch, err := client.MergeFromWithOptions(cronTask, client.MergeFromWithOptimisticLock{}).Data(wanted)
		if err != nil {
			return err
		}
		changed, err = s.api.CronTasks(s.namespace).Patch(ctx, id, types.MergePatchType, patch, metav1.PatchOptions{FieldValidation: metav1.FieldValidationStrict})
		return s.explainCron(ctx, err)
	})
	return changed, err
}

func (c CronChange) applyTo(cronTask *v1alpha1.CronTask) error {
	switch {
	case lifecycle.ManagedByGit(cronTask):
		return errCronManaged
	case lifecycle.IsImporting(cronTask):
		return errCronImporting
	}
	template := &cronTask.Spec.Task
	cronTask.Labels, template.Labels = mergeLabels(cronTask.Labels, c.Labels), mergeLabels(template.Labels, c.Labels)
	switch err := c.Spec(&cronTask.Spec); {
	case err != nil:
		return err
	case len(template.Labels) > MaxEntries:
		return errCronTooMany
	case c.Webhook == nil:
		return nil
	case template.Webhook == nil:
		return errCronNoWebhook
	case refersToSecret(template.Webhook):
		return errCronHasSecret
	}
	if err := c.Webhook(template.Webhook); err != nil {
		return err
	}
	return CheckLimits(&v1alpha1.Task{Spec: v1alpha1.TaskSpec{Webhook: template.Webhook}})
}

// DeleteCronTask removes a CronTask. Kubernetes then removes its Tasks.
func (s *Store) DeleteCronTask(ctx context.Context, id string) error {
	cronTask, err := s.CronTask(ctx, id)
	switch {
	case err != nil:
		return err
	case lifecycle.ManagedByGit(cronTask):
		return errCronManaged
	}
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	return s.explainCron(ctx, s.api.CronTasks(s.namespace).Delete(ctx, id, *metav1.NewPreconditionDeleteOptions(string(cronTask.UID))))
}
