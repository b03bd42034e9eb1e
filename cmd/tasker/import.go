package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"k8s.io/apimachinery/pkg/util/validation"

	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/importer"
	"github.com/tasker-operator/tasker/internal/local"
)

func newImport() *cobra.Command {
	cmd := &cobra.Command{Use: "import FILE", Short: "Load an export, or the SQLite database of numbleroot/task-runner, into a cluster"}
	kubeconfig, namespace := addKubeconfigFlag(cmd.Flags()), addNamespaceFlag(cmd.Flags())
	cmd.Flags().Lookup("namespace").Usage = "where the Tasks go; by default where an export's came from, or else the kubeconfig's or the pod's namespace"
	var options importer.Options
	addTTLFlag(cmd.Flags(), &options.TTLSeconds)
	cmd.Flags().BoolVar(&options.Again, "again", false, "also restore what has been deleted since an earlier import")
	define(cmd.Flags(), &options.OnlyNamespaces, "only-namespace", "name", "", appendingNamespaces(&options.OnlyNamespaces),
		"import only what this namespace had in an export of all namespaces; may repeat")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 {
			return errors.New("name one database file or export, as in: tasker import tasks.db")
		}
		file := args[0]
		options.Namespace = *namespace
		if file == "-" {
			text, _ := importer.Sniff(untilDone(cmd.Context(), os.Stdin))
			return importExport(cmd.Context(), *kubeconfig, text, options)
		}
		if opened, err := os.Open(file); err == nil {
			defer func() { _ = opened.Close() }()
			// An empty file is a valid database, and is also what a failed export leaves.
			info, err := opened.Stat()
			empty := err == nil && info.Mode().IsRegular() && info.Size() == 0
			text, isExport := importer.Sniff(untilDone(cmd.Context(), opened))
			if isExport || empty && strings.Contains(strings.ToLower(filepath.Ext(file)), "json") {
				return importExport(cmd.Context(), *kubeconfig, text, options)
			}
			if empty {
				fmt.Fprintln(os.Stderr, file, "is empty. If it should hold an export, run tasker export again.")
			}
		}
		return importDatabase(cmd.Context(), *kubeconfig, file, options)
	}
	return cmd
}

// appendingNamespaces adds to the names of earlier uses of the flag. It refuses an empty one, which would mean all.
func appendingNamespaces(earlier *[]string) func(string) ([]string, error) {
	return func(text string) ([]string, error) {
		names := *earlier
		for name := range strings.SplitSeq(text, ",") {
			if len(validation.IsDNS1123Label(name)) > 0 {
				return nil, errors.New("must be the name of a namespace, such as billing")
			}
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
		return names, nil
	}
}

// untilDone ends a read that waits for a pipe when ctx ends, so that Ctrl-C is not ignored.
func untilDone(ctx context.Context, source io.Reader) io.Reader {
	reader, writer := io.Pipe()
	context.AfterFunc(ctx, func() { _ = writer.CloseWithError(ctx.Err()) })
	go func() {
		_, err := io.Copy(writer, source)
		_ = writer.CloseWithError(err)
	}()
	return reader
}

func importExport(ctx context.Context, kubeconfig string, text io.Reader, options importer.Options) error {
	api, err := cluster.Load(kubeconfig)
	if err != nil {
		return err
	}
	progress := newProgress("objects")
	defer progress.clear()
	options.Out, options.Progress = progress.above(os.Stdout), progress.show
	return importer.Load(ctx, api, text, options)
}

func importDatabase(ctx context.Context, kubeconfig, file string, options importer.Options) error {
	if len(options.OnlyNamespaces) > 0 {
		return fmt.Errorf("--only-namespace is for an export, and %s is none; to choose where a database's rows go, pass --namespace", file)
	}
	if _, err := os.Stat(file); err != nil { // a file's own name wins over what it would mean as a URL
		database, err := local.ParseDatabaseURL(file)
		if err != nil {
			return fmt.Errorf("%q is not a database file, such as tasks.db", file)
		}
		file = database.File
	}
	api, err := cluster.Load(kubeconfig)
	if err != nil {
		return err
	}
	options.Namespace, options.Out = cmp.Or(options.Namespace, api.Namespace), os.Stdout
	if err := api.Check(ctx, options.Namespace); err != nil {
		return err
	}
	tally, err := importer.Import(ctx, api, file, options)
	if err == nil && tally.Refused > 0 {
		err = fmt.Errorf("%d of %d rows were refused; mend them in the database, and import it again", tally.Refused, tally.Total)
	}
	return err
}
