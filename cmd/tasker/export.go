package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/importer"
)

func newExport() *cobra.Command {
	cmd := &cobra.Command{Use: "export", Short: "Write the Destinations, CronTasks and Tasks, with their status and Secrets, to standard output", Args: noArguments}
	kubeconfig, namespace := addKubeconfigFlag(cmd.Flags()), addNamespaceFlag(cmd.Flags())
	all := cmd.Flags().BoolP("all-namespaces", "A", false, "export every namespace")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *all && *namespace != "" {
			return errors.New("pass --namespace or --all-namespaces, not both")
		}
		api, err := cluster.Load(*kubeconfig)
		if err != nil {
			return err
		}
		from := cmp.Or(*namespace, api.Namespace)
		where := "namespace " + from
		if *all {
			from, where = metav1.NamespaceAll, "all namespaces"
		}
		if err := checkNamespace(cmd.Context(), api, from); err != nil {
			return err
		}
		progress := newProgress("objects exported")
		exported, err := importer.Export(cmd.Context(), api, from, os.Stdout, progress.show)
		progress.clear()
		if err == nil {
			fmt.Fprintf(os.Stderr, "Exported %s. CronTasks: %d. Destinations: %d. Tasks: %d. Secrets: %d.\n",
				where, exported.CronTasks, exported.Destinations, exported.Tasks, exported.Secrets)
		}
		if err == nil || exported.CronTasks+exported.Tasks > 0 {
			fmt.Fprintln(os.Stderr, "An export holds the Secrets that its Tasks own, and every URL, header and body, unencrypted. Keep it private.")
		}
		if err != nil {
			return fmt.Errorf("the export is not complete: %w; run it again", err)
		}
		if len(exported.Needed) > 0 {
			fmt.Fprintln(os.Stderr, "These Secrets are needed too, and are not in the export. Create them before you import it:")
		}
		for _, name := range exported.Needed {
			fmt.Fprintln(os.Stderr, "  "+name)
		}
		return nil
	}
	return cmd
}

// checkNamespace refuses one that is misspelt. It would list as empty, which could pass for a backup, or for nothing to resend.
func checkNamespace(ctx context.Context, api *cluster.Client, namespace string) error {
	if err := api.Check(ctx, namespace); err != nil {
		return err
	}
	if _, err := api.Core.Namespaces().Get(ctx, namespace, metav1.GetOptions{}); cluster.IsGone(err) { // not everyone may read namespaces
		return fmt.Errorf("namespace %s does not exist; check --namespace", namespace)
	}
	return nil
}
