// Command tasker sends a webhook or computes a hash at a chosen time.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/tasker-operator/tasker/internal/memory"
)

// version is set by the linker in a release.
var version string

// jobs are the commands that end by themselves.
var jobs = []string{"import", "export", "resend"}

func main() {
	go memory.PaceCollector()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	// A signal is how a server is meant to end. A job that it cuts short has failed.
	if cmd, err := newRoot().ExecuteContextC(ctx); err != nil && (ctx.Err() == nil || slices.Contains(jobs, cmd.Name())) {
		fmt.Fprintln(os.Stderr, "tasker:", strings.Join(strings.Fields(err.Error()), " "))
		os.Exit(1)
	}
}

// newRoot is the local command under the program's own name.
func newRoot() *cobra.Command {
	root := newLocal()
	root.Use, root.Version = "tasker", buildVersion()
	root.SilenceErrors, root.SilenceUsage, root.CompletionOptions.DisableDefaultCmd = true, true, true
	cobra.AddTemplateFunc("zoneRules", zoneRules)
	root.SetVersionTemplate("tasker {{.Version}}\n{{zoneRules}}\n")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
	})
	root.PersistentFlags().BoolP("version", "V", false, "print the version")
	setUpLogging := addLogFlag(root.PersistentFlags())
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		if err := applyVariables(cmd.Flags()); err != nil {
			return err
		}
		setUpLogging()
		warnOfUnusedZoneinfo()
		return nil
	}
	for _, cmd := range []*cobra.Command{newLocal(), newOperator(), newREST(), newImport(), newExport(), newResend(), newReceive()} {
		cmd.Version = root.Version
		root.AddCommand(cmd)
	}
	return root
}

func buildVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		return info.Main.Version
	}
	return version
}
