// Command go schedules a webhook to itself, and verifies its signature when it arrives.
package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
)

type webhook struct {
	ExecutionTime time.Time `json:"execution_time"`
	URL           string    `json:"url"`
	Body          string    `json:"body"`
}

func main() {
	if len(os.Args) != 3 {
		log.Fatal("give Tasker's URL and a port to listen on")
	}
	tasker, address := os.Args[1], "127.0.0.1:"+os.Args[2]
	verifier, err := standardwebhooks.NewWebhook(os.Getenv("SIGNING_KEY"))
	if err != nil {
		log.Fatal(err)
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		log.Fatal(err)
	}
	if err := schedule(tasker, webhook{time.Now().Add(2 * time.Second), "http://" + address + "/hooks/go", `{"account": 42}`}); err != nil {
		log.Fatal(err)
	}

	server, verified := &http.Server{ReadHeaderTimeout: 10 * time.Second}, make(chan []byte, 1)
	server.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// Verify the bytes as they came, before any parsing.
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 2<<20))
		if err != nil || verifier.Verify(body, r.Header) != nil {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		w.WriteHeader(http.StatusNoContent)
		_ = http.NewResponseController(w).Flush() // the program ends next
		verified <- body
	})
	go func() { log.Fatal(server.Serve(listener)) }()
	fmt.Printf("Go verified %s\n", <-verified)
}

func schedule(tasker string, hook webhook) error {
	request, err := json.Marshal(map[string]webhook{"webhook": hook})
	if err != nil {
		return err
	}
	reply, err := http.Post(tasker+"/tasks/new", "application/json", bytes.NewReader(request)) //nolint:gosec // the user names the server
	if err != nil {
		return err
	}
	defer func() { _ = reply.Body.Close() }()
	if text, _ := io.ReadAll(reply.Body); reply.StatusCode != http.StatusCreated {
		return fmt.Errorf("%s: %s", reply.Status, text)
	}
	return nil
}
