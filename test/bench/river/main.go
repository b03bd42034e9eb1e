// Command river is the benchmark's peer: the River job queue, sending the same webhooks as Tasker.
// It reads one job a line, "UNIX-MICROSECONDS URL", prints "queued", and works until it is killed.
package main

import (
	"bufio"
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"
	"github.com/riverqueue/river/rivermigrate"
)

// These match Tasker's --max-webhooks and --max-webhooks-per-host.
const (
	workers     = 256
	connections = 32
)

type webhook struct {
	URL  string `json:"url"`
	Body string `json:"body"`
}

func (webhook) Kind() string { return "webhook" }

var sender = &http.Client{Transport: &http.Transport{MaxConnsPerHost: connections, MaxIdleConnsPerHost: connections}}

func send(ctx context.Context, job *river.Job[webhook]) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, job.Args.URL, strings.NewReader(job.Args.Body))
	if err != nil {
		return err
	}
	reply, err := sender.Do(request)
	if err != nil {
		return err
	}
	_, _ = io.Copy(io.Discard, reply.Body)
	return reply.Body.Close()
}

func main() {
	database := flag.String("database", "", "an empty PostgreSQL database")
	poll := flag.Duration("poll", 0, "the poll interval and the fetch cooldown; 0 is River's defaults")
	flag.Parse()
	log.Fatal(run(context.Background(), *database, *poll))
}

func run(ctx context.Context, database string, poll time.Duration) error {
	pool, err := pgxpool.New(ctx, database)
	if err != nil {
		return err
	}
	migrator, err := rivermigrate.New(riverpgxv5.New(pool), nil)
	if err != nil {
		return err
	}
	if _, err := migrator.Migrate(ctx, rivermigrate.DirectionUp, nil); err != nil {
		return err
	}
	work := river.NewWorkers()
	river.AddWorker(work, river.WorkFunc(send))
	client, err := river.NewClient(riverpgxv5.New(pool), &river.Config{
		Queues:  map[string]river.QueueConfig{river.QueueDefault: {MaxWorkers: workers}},
		Workers: work, FetchCooldown: poll, FetchPollInterval: poll,
	})
	if err != nil {
		return err
	}
	jobs, err := readJobs(os.Stdin)
	if err != nil {
		return err
	}
	if _, err := client.InsertManyFast(ctx, jobs); err != nil {
		return err
	}
	if _, err := pool.Exec(ctx, "ANALYZE"); err != nil { // as autovacuum would have by the time that they are due
		return err
	}
	if err := client.Start(ctx); err != nil {
		return err
	}
	fmt.Println("queued")
	select {}
}

func readJobs(r io.Reader) (jobs []river.InsertManyParams, err error) {
	lines := bufio.NewScanner(r)
	for lines.Scan() {
		var due int64
		job := webhook{Body: `{"account": 42}`}
		if _, err := fmt.Sscan(lines.Text(), &due, &job.URL); err != nil {
			return nil, err
		}
		jobs = append(jobs, river.InsertManyParams{Args: job, InsertOpts: &river.InsertOpts{ScheduledAt: time.UnixMicro(due)}})
	}
	return jobs, lines.Err()
}
