package main

import (
	"cmp"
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

// levelOff is above every level that is logged.
const levelOff = slog.LevelError + 1

// levels has the names and the numbers of Rust's tracing, and the names that other loggers use. The
// original never reads LOG_LEVEL, so its users may have it set for another program.
var levels = map[string]slog.Level{
	"trace": levelTrace, "5": levelTrace,
	"debug": slog.LevelDebug, "4": slog.LevelDebug,
	"info": slog.LevelInfo, "3": slog.LevelInfo, "notice": slog.LevelInfo, "information": slog.LevelInfo,
	"warn": slog.LevelWarn, "2": slog.LevelWarn, "warning": slog.LevelWarn,
	"error": slog.LevelError, "1": slog.LevelError, "critical": slog.LevelError, "fatal": slog.LevelError,
	"off": levelOff, "0": levelOff, "none": levelOff, "silent": levelOff,
}

// addLogFlag adds the logging flags, and returns the function that acts on them.
func addLogFlag(flags *pflag.FlagSet) (setUp func()) {
	var level slog.Level
	var asJSON bool
	define(flags, &level, "log-level", "level", rustLevel(os.Getenv("RUST_LOG")), parseLevel, "trace, debug, info, warn, error or off [$RUST_LOG]")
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
	return 0, errors.New("must be trace, debug, info, warn, error or off")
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
	var general, own string
	for directive := range strings.SplitSeq(strings.ToLower(directives), ",") {
		target, level, targeted := strings.Cut(strings.TrimSpace(directive), "=")
		if _, known := levels[target]; known && !targeted {
			general = target
			continue
		}
		level = cmp.Or(level, "trace") // a target alone turns on all that it logs
		if _, known := levels[level]; known && strings.HasPrefix(target, "task") {
			own = level
		}
	}
	return cmp.Or(own, general, "info")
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
