package main

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"k8s.io/apimachinery/pkg/api/resource"
)

// variables are the original's, by the flag that each stands in for.
var variables = map[string]string{
	"database-url": "DATABASE_URL",
	"listen-ip":    "LISTEN_IP",
	"listen-port":  "LISTEN_PORT",
	"log-level":    "LOG_LEVEL",
}

// hasVariable marks a flag that its variable can set. The port of tasker receive has the same name as one, and is not.
const hasVariable = "variable"

// password matches the credentials in a URL, such as that of a database which the original could not use either.
var password = regexp.MustCompile(`//.*@`)

// applyVariables gives each flag that was not set the value of its variable.
func applyVariables(flags *pflag.FlagSet) error {
	for name, variable := range variables {
		flag, value := flags.Lookup(name), strings.TrimSpace(os.Getenv(variable))
		if flag == nil || flag.Changed || value == "" || flag.Annotations[hasVariable] == nil {
			continue
		}
		if err := flag.Value.Set(value); err != nil {
			return fmt.Errorf("invalid %s %q: %w", variable, password.ReplaceAllString(value, "//***@"), err)
		}
	}
	return nil
}

// parsed is a flag that checks its value as it is set, so that a refusal names the flag.
type parsed[T any] struct {
	target     *T
	parse      func(string) (T, error)
	text, kind string
}

// define adds a flag whose default is initial, or T's zero value if that is empty.
func define[T any](flags *pflag.FlagSet, target *T, name, kind, initial string, parse func(string) (T, error), usage string) {
	value := &parsed[T]{target: target, parse: parse, kind: kind}
	if initial != "" {
		if err := value.Set(initial); err != nil {
			panic(err)
		}
	}
	flag := flags.VarPF(value, name, "", usage)
	if variable := variables[name]; variable != "" {
		flag.Usage, flag.Annotations = usage+" [$"+variable+"]", map[string][]string{hasVariable: {variable}}
	}
}

func (p *parsed[T]) Set(text string) (err error) {
	p.text = text
	*p.target, err = p.parse(text)
	return err
}

func (p *parsed[T]) String() string { return p.text }
func (p *parsed[T]) Type() string   { return p.kind }

func positive[T int | int64](text string) (T, error) {
	n, err := strconv.ParseInt(text, 10, 32)
	if err != nil || n < 1 {
		return 0, errors.New("must be a whole number from 1 to 2147483647")
	}
	return T(n), nil
}

func byteSize(text string) (int64, error) {
	size, err := resource.ParseQuantity(text)
	if err != nil || size.Sign() <= 0 {
		return 0, errors.New("must be a size such as 512Mi or 2Gi")
	}
	return size.Value(), nil
}

// duration also takes whole days, such as 7d.
func duration(text string) (time.Duration, error) {
	if days, err := strconv.ParseUint(strings.TrimSuffix(text, "d"), 10, 14); err == nil && strings.HasSuffix(text, "d") {
		return time.Duration(days) * 24 * time.Hour, nil
	}
	d, err := time.ParseDuration(text)
	if err != nil || d < 0 {
		return 0, errors.New("must be a duration such as 5s, 90m, 12h or 7d")
	}
	return d, nil
}

// appendingPrefixes reads CIDRs or single addresses, and adds them to those of earlier uses of the flag.
func appendingPrefixes(earlier *[]netip.Prefix) func(string) ([]netip.Prefix, error) {
	return func(text string) ([]netip.Prefix, error) {
		prefixes := *earlier
		for field := range strings.FieldsSeq(strings.ReplaceAll(text, ",", " ")) {
			prefix, err := netip.ParsePrefix(field)
			if address, single := netip.ParseAddr(field); single == nil {
				prefix, err = address.Prefix(address.BitLen())
			}
			if err != nil {
				return nil, errors.New("must be CIDRs such as 10.0.0.0/8,fd00::/8")
			}
			if mapped := prefix.Bits() - 96; prefix.Addr().Is4In6() && mapped >= 0 { // the guard compares plain IPv4
				prefix = netip.PrefixFrom(prefix.Addr().Unmap(), mapped)
			}
			prefixes = append(prefixes, prefix)
		}
		return prefixes, nil
	}
}

func addKubeconfigFlag(flags *pflag.FlagSet) *string {
	return flags.String("kubeconfig", "", "the cluster; by default $KUBECONFIG, ~/.kube/config or the pod's service account")
}

func addNamespaceFlag(flags *pflag.FlagSet) *string {
	return flags.StringP("namespace", "n", "", "where the Tasks are; by default the kubeconfig's or the pod's namespace")
}

func addTTLFlag(flags *pflag.FlagSet, seconds **int32) {
	define(flags, seconds, "ttl-after-finished", "duration", "0", func(text string) (*int32, error) {
		ttl, err := duration(text)
		if ttl == 0 {
			return nil, err
		}
		return new(int32(min(math.Ceil(ttl.Seconds()), math.MaxInt32))), nil
	}, "have each new Task deleted this long after it finishes, such as 7d; 0 keeps it")
}

func noArguments(cmd *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("unknown command or argument %q; see %s --help", args[0], cmd.CommandPath())
	}
	return nil
}
