package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/importer"
	"github.com/tasker-operator/tasker/internal/local"
)

func newImport() *cobra.Command {
	cmd := &cobra.Command{Use: "import FILE", Short: "Load the SQLite database of numbleroot/task-runner into a cluster"}
	kubeconfig, namespace := addKubeconfigFlag(cmd.Flags()), addNamespaceFlag(cmd.Flags())
	var options importer.Options
	addTTLFlag(cmd.Flags(), &options.TTLSeconds)

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 {
			return errors.New("name one database file, as in: tasker import tasks.db")
		}
		file := args[0]
		if _, err := os.Stat(file); err != nil { // a file's own name wins over what it would mean as a URL
			database, err := local.ParseDatabaseURL(file)
			if err != nil {
				return fmt.Errorf("%q is not a database file, such as tasks.db", file)
			}
			file = database.File
		}
		api, err := cluster.Load(*kubeconfig)
		if err != nil {
			return err
		}
		options.Namespace, options.Out = cmp.Or(*namespace, api.Namespace), os.Stdout
		if err := api.Check(cmd.Context(), options.Namespace); err != nil {
			return err
		}
		tally, err := importer.Import(cmd.Context(), api, file, options)
		if err == nil && tally.Refused > 0 {
			err = fmt.Errorf("%d of %d rows were refused; mend them in the database, and import it again", tally.Refused, tally.Total)
		}
		return err
	}
	return cmd
}
