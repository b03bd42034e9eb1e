package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/spf13/cobra"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/tasker-operator/tasker/internal/sender"
)

const (
	// maxReceived is more than any body that Tasker sends.
	maxReceived = 2 << 20
	maxPrinted  = 500
)

// receiver prints a line for each request.
type receiver struct {
	// out writes each line whole, though requests come at once.
	out    *log.Logger
	keys   []sender.SigningKey
	status int
	reply  string
}

func newReceive() *cobra.Command {
	cmd := &cobra.Command{Use: "receive", Short: "Print the webhooks that arrive on this machine, and how late they are", Args: noArguments}
	flags, r := cmd.Flags(), &receiver{out: log.New(os.Stdout, "", 0)}
	port := uint16(9000) // not with define, as LISTEN_PORT is the REST API's
	flags.Var(&parsed[uint16]{&port, parsePort, "9000", "port"}, "listen-port", "port on 127.0.0.1; 0 picks one")
	key := flags.String("signing-key", "", "check each signature with this key, and answer 401 if it is wrong")
	define(flags, &r.status, "status", "code", "200", finalStatus, "answer with this status, such as 503 to try an outage")
	flags.StringVar(&r.reply, "reply", "", "answer with this text")
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if flags.Changed("signing-key") { // the flag's own error would quote the key
			if r.keys, err = sender.ParseSigningKeys(*key); err != nil {
				return errors.New("--signing-key must be whsec_ followed by base64; make a key with: echo whsec_$(openssl rand -base64 32)")
			}
		}
		listener, err := net.Listen("tcp4", fmt.Sprint("127.0.0.1:", port))
		if err != nil {
			return fmt.Errorf("cannot receive: %w; free the port, or change --listen-port", err)
		}
		r.out.Printf("Listening on http://%s", listener.Addr())
		server := &http.Server{Handler: r, ReadHeaderTimeout: 10 * time.Second}
		context.AfterFunc(cmd.Context(), func() { _ = server.Close() })
		return server.Serve(listener)
	}
	return cmd
}

func finalStatus(text string) (int, error) {
	status, err := strconv.Atoi(text)
	if err != nil || status < 200 || status > 599 {
		return 0, errors.New("must be an HTTP status from 200 to 599")
	}
	return status, nil
}

func (r *receiver) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	now, status, reply := time.Now(), r.status, r.reply
	facts := []string{now.Format("15:04:05.000"), request.Method + " " + printable(request.RequestURI)}
	if scheduled, err := time.Parse(time.RFC3339, request.Header.Get("Tasker-Scheduled-Time")); err == nil {
		facts = append(facts, lateness(now.Sub(scheduled)))
	}
	if attempt := request.Header.Get("Tasker-Attempt"); attempt != "" {
		facts = append(facts, "attempt "+printable(attempt))
	}
	if id := request.Header.Get("webhook-id"); id != "" {
		facts = append(facts, "id "+printable(id))
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, request.Body, maxReceived))
	verdict, refused := r.judge(request.Header, body)
	if err != nil {
		verdict, status, reply = "body cut off", http.StatusBadRequest, "the body broke off, or is larger than 2 MiB"
	} else if refused {
		status, reply = http.StatusUnauthorized, verdict
	}
	r.out.Print(strings.Join(append(facts, verdict, fmt.Sprint("answered ", status), printable(string(body))), "  "))
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	w.WriteHeader(status)
	_, _ = io.WriteString(w, reply)
}

// judge verifies with the Standard Webhooks library, as a real receiver would.
func (r *receiver) judge(header http.Header, body []byte) (verdict string, refused bool) {
	switch {
	case header.Get("webhook-signature") == "":
		return "unsigned", len(r.keys) > 0
	case len(r.keys) == 0:
		return "signature not checked", false
	}
	for _, key := range r.keys {
		if verifier, err := standardwebhooks.NewWebhookRaw(key); err == nil && verifier.Verify(body, header) == nil {
			return "signature valid", false
		}
	}
	return "signature wrong", true
}

func lateness(late time.Duration) string {
	word := "late"
	if late < 0 {
		late, word = -late, "early"
	}
	if late < time.Second {
		return fmt.Sprintf("%.1f ms %s", late.Seconds()*1000, word)
	}
	return fmt.Sprintf("%.1f s %s", late.Seconds(), word)
}

// printable is the start of a sender's text, quoted if it could break the line or command the terminal.
func printable(text string) string {
	var more string
	if len(text) > maxPrinted {
		text, more = strings.ToValidUTF8(text[:maxPrinted], ""), fmt.Sprintf("… (%d bytes)", len(text))
	}
	if !utf8.ValidString(text) || strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) }) {
		text = strconv.Quote(text)
	}
	return text + more
}
