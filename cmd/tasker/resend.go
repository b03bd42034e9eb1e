package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/input"
	"github.com/tasker-operator/tasker/internal/store"
)

func newResend() *cobra.Command {
	cmd := &cobra.Command{Use: "resend", Short: "Try failed Tasks again now, under their old webhook-id", Args: noArguments}
	flags := cmd.Flags()
	kubeconfig, namespace := addKubeconfigFlag(flags), addNamespaceFlag(flags)
	selection := store.ResendSelection{Labels: labels.Everything()}
	define(flags, &selection.Labels, "selector", "selector", "", narrowingSelector(&selection.Labels), "only Tasks with these labels, such as customer=42")
	define(flags, &selection.State, "state", "state", string(v1alpha1.StateFailed), resendableState, "failed, or todo for Tasks that wait to retry")
	define(flags, &selection.Since, "since", "time", "", pastTime, "only Tasks that last failed since then, such as 2h, 7d or 2027-02-10T16:30:00Z")
	flags.BoolVar(&selection.DryRun, "dry-run", false, "name the Tasks, and change nothing")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		api, err := cluster.Load(*kubeconfig)
		if err != nil {
			return err
		}
		selection.Namespace = cmp.Or(*namespace, api.Namespace)
		if err := checkNamespace(cmd.Context(), api, selection.Namespace); err != nil {
			return err
		}
		var resent, skipped int
		progress := newProgress("Tasks")
		err = store.ResendSelected(cmd.Context(), api, selection, func(name string, refusal store.ConflictError) {
			if refusal == "" {
				resent++
				_, _ = fmt.Fprintln(progress.above(os.Stdout), name)
			} else {
				skipped++
				_, _ = fmt.Fprintf(progress.above(os.Stderr), "skipped %s: %s\n", name, refusal)
			}
			progress.show(resent + skipped)
		})
		progress.clear()
		if _, old := errors.AsType[*store.OldCRDError](err); old {
			return err
		}
		if err != nil {
			return fmt.Errorf("stopped after %d Tasks: %w; run it again to go on", resent, err)
		}
		verb := "Resent"
		if selection.DryRun {
			verb = "Would resend"
		}
		fmt.Fprintf(os.Stderr, "%s %d of %d matching Tasks in namespace %s.\n", verb, resent, resent+skipped, selection.Namespace)
		return nil
	}
	return cmd
}

// narrowingSelector adds to earlier uses of the flag, and refuses a blank one, so that a slip cannot widen a resend.
func narrowingSelector(earlier *labels.Selector) func(string) (labels.Selector, error) {
	return func(text string) (labels.Selector, error) {
		requirements, err := labels.ParseToRequirements(text)
		if err != nil || len(requirements) == 0 {
			return nil, errors.New("must be a label selector, such as customer=42 or 'plan in (trial,free)'")
		}
		selector := (*earlier).Add(requirements...)
		all, _ := selector.Requirements()
		return selector, store.CheckSelector(all)
	}
}

func resendableState(text string) (v1alpha1.State, error) {
	state := v1alpha1.State(strings.ToLower(strings.TrimSpace(text)))
	if state != v1alpha1.StateFailed && state != v1alpha1.StateTodo {
		return "", errors.New("must be failed, or todo for Tasks that wait to retry; to run a Task that is done again, raise its spec.run")
	}
	return state, nil
}

// pastTime reads a time, or a duration before now.
func pastTime(text string) (time.Time, error) {
	if ago, err := duration(text); err == nil {
		return time.Now().Add(-ago), nil
	}
	_, at, err := input.Time(text)
	if err != nil {
		return at, errors.New("must be a duration such as 2h or 7d, or a time with a zone such as 2027-02-10T16:30:00Z")
	}
	return at, nil
}
