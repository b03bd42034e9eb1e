package main

import (
	"errors"
	"io"
	"log"
	"log/slog"
	"os"
	"strings"

	"github.com/go-logr/logr"
	"github.com/spf13/pflag"
	"k8s.io/klog/v2"
	ctrl "sigs.k8s.io/controller-runtime"
)

// levelTrace is Kubernetes' verbosity 5. From 8 on, client-go logs whole objects, Secrets too.
const levelTrace = slog.Level(-5)

var levels = map[string]slog.Level{
	"trace": levelTrace,
	"debug": slog.LevelDebug,
	"info":  slog.LevelInfo,
	"warn":  slog.LevelWarn,
	"error": slog.LevelError,
}

// addLogFlag adds the logging flags, and returns the function that acts on them.
func addLogFlag(flags *pflag.FlagSet) (setUp func()) {
	var level slog.Level
	var asJSON bool
	define(flags, &level, "log-level", "level", rustLevel(os.Getenv("RUST_LOG")), parseLevel, "trace, debug, info, warn or error [$RUST_LOG]")
	define(flags, &asJSON, "log-format", "format", "text", parseFormat, "text or json")
	return func() {
		options := &slog.HandlerOptions{Level: level, ReplaceAttr: nameLevel}
		var handler slog.Handler = slog.NewTextHandler(os.Stderr, options)
		if asJSON {
			handler = slog.NewJSONHandler(os.Stderr, options)
		}
		slog.SetDefault(slog.New(handler))
		ctrl.SetLogger(logr.FromSlogHandler(handler))
		klog.SetLogger(logr.FromSlogHandler(handler))
		log.SetOutput(io.Discard) // net/http quotes there what a receiver sent unasked, which may echo a Secret
	}
}

func parseLevel(text string) (slog.Level, error) {
	if level, ok := levels[strings.ToLower(text)]; ok {
		return level, nil
	}
	return 0, errors.New("must be trace, debug, info, warn or error")
}

func parseFormat(text string) (asJSON bool, err error) {
	if text != "text" && text != "json" {
		return false, errors.New("must be text or json")
	}
	return text == "json", nil
}

// rustLevel takes from RUST_LOG what can apply here. The variable may be meant for other programs
// too, so the rest of it is no error.
func rustLevel(directives string) string {
	chosen := "info"
	for directive := range strings.SplitSeq(strings.ToLower(directives), ",") {
		target, level, targeted := strings.Cut(strings.TrimSpace(directive), "=")
		if !targeted {
			level = target
		}
		if _, known := levels[level]; known && (!targeted || strings.HasPrefix(target, "task")) {
			chosen = level
		}
	}
	return chosen
}

// nameLevel shows Kubernetes' verbosities under the names of the flag.
func nameLevel(_ []string, attr slog.Attr) slog.Attr {
	if level, ok := attr.Value.Any().(slog.Level); ok && level < slog.LevelInfo {
		attr.Value = slog.StringValue("DEBUG")
		if level < slog.LevelDebug {
			attr.Value = slog.StringValue("TRACE")
		}
	}
	return attr
}
