package importer

import (
	"bytes"
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/go-json-experiment/json"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/internal/input"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/test/linear"
)

const (
	seedHeader   = `{"kind":"TaskerExport","version":1,"namespace":"team","destinations":1}` + "\n"
	seedMetadata = `"apiVersion":"tasker.dev/v1alpha1","metadata":{"name":"a-1800000000","namespace":"team","uid":"u","generation":1,` +
		`"creationTimestamp":"2027-01-01T00:00:00Z","labels":{"tasker.dev/cron-task":"a","kustomize.toolkit.fluxcd.io/name":"apps"}`
	seedManagers    = `,"managedFields":[{"manager":"git","operation":"Apply","fieldsType":"FieldsV1","fieldsV1":{"f:spec":{"f:suspend":{}}}}]`
	seedDestination = `{"kind":"Destination",` + seedMetadata + seedManagers + `},"spec":{"urlPrefix":"http://127.0.0.1/%25/a/../b"}}` + "\n"
	seedCronTask    = `{"kind":"CronTask",` + seedMetadata + `},"spec":{"schedule":"0,1 9 * * *","timeZone":"Europe/Berlin","task":{"hash":{"secret":"x"}}},` +
		`"status":{"observedGeneration":1,"scheduledUntil":"2027-01-02T08:00:00Z","occurrences":[{"time":"2027-01-02T08:00:00Z","uid":"u"}]},` +
		`"secrets":[{"name":"s","type":"Opaque","data":{"k":"eA=="}}]}` + "\n"
	seedSpec = `{"kind":"Task",` + seedMetadata + `},"spec":{"delaySeconds":5,"run":1,"webhook":{"url":"http://127.0.0.1/","body":"\u00fc\ud83d\ude42<",` +
		`"headers":[{"name":"a","valueRef":{"name":"s","key":"k"}}]}},"status":`
	seedDone     = seedSpec + `{"state":"done","run":1,"attempts":1,"observedGeneration":1}}` + "\n"
	seedInFlight = seedSpec + `{"state":"in_progress","run":1,"attempts":1,` +
		`"claim":{"id":"c","startTime":"2027-01-01T00:00:05.000000Z","deadline":"2027-01-01T00:00:40.000000Z"}}}` + "\n"
	seedExport = seedHeader + seedDestination + seedCronTask + seedDone + seedInFlight + `{"kind":"End","objects":4}` + "\n"
)

var fuzzNow = time.Date(2027, 2, 1, 12, 0, 0, 0, time.UTC)

// readExport does all that an import does to a file's text before it calls the cluster. It returns the objects that it would store.
func readExport(t testing.TB, file []byte) (objects []*object) {
	text, _ := Sniff(bytes.NewReader(file))
	var first *header
	for line, err := range input.Lines(text, maxLine) {
		line.Text = trimLine(line.Text)
		switch {
		case err != nil:
			t.Fatal(err)
		case len(line.Text) == 0:
		case first == nil:
			if first, _ = parseHeader(line); first == nil {
				return nil
			}
		default:
			o, err := readObject(t, line.Text)
			if _, ownFault := errors.AsType[badRow](err); err != nil && !ownFault {
				t.Fatalf("line %d would stop the whole import: %v", line.Number, err)
			}
			if err == nil {
				objects = append(objects, o)
			}
		}
	}
	return objects
}

func readObject(t testing.TB, text []byte) (*object, error) {
	head, err := headOf(text)
	if err != nil {
		return nil, err
	}
	o, err := parseObject(text)
	if err != nil {
		return nil, err
	}
	switch head.Kind {
	case kindDestination:
		var destination v1alpha1.Destination
		err = decode(o.Spec, "/spec", &destination.Spec)
		prefixOf(&destination)
		secretsOfDestination(&destination.Spec)
	case kindCronTask:
		err = readCronTask(t, o)
	case kindTask:
		err = readTask(t, o)
	default:
		err = bad("another kind")
	}
	if err == nil {
		o.managers()
	}
	return o, err
}

func readCronTask(t testing.TB, o *object) error {
	cronTask, err := exportedCronTask(o)
	if err != nil {
		return err
	}
	exported := newMovedCronTask(cronTask).status(false)
	cronTask.Generation, cronTask.Status = 2, v1alpha1.CronTaskStatus{}
	cronTask.Status = crontask.ImportedStatus(cronTask, exported, fuzzNow)
	status, _ := crontask.CatchUpImported(cronTask, exported, fuzzNow)
	for _, occurrence := range status.Occurrences {
		if last := exported.LastScheduleTime; !crontask.IsTaken(occurrence) && last != nil && !occurrence.Time.After(last.Time) {
			t.Fatalf("the occurrence at %v would run again", occurrence.Time)
		}
	}
	return nil
}

func readTask(t testing.TB, o *object) error {
	old, err := exportedTask(o)
	if err != nil {
		return err
	}
	task, status := &v1alpha1.Task{Spec: movedSpec(old, nil)}, movedStatus(old, fuzzNow)
	secretsOfTask(&task.Spec)
	if lifecycle.State(lifecycle.NewTask(old)).Finished() && (status == nil || status.State != old.Status.State) {
		t.Fatalf("a Task that was %s would run again", old.Status.State)
	}
	_, err = manifestOf(task, o.Spec)
	return err
}

// FuzzExport also checks that what has finished stays so, and that no line can stop the import of the others.
func FuzzExport(f *testing.F) {
	if objects := readExport(f, []byte(seedExport)); len(objects) != 4 {
		f.Fatalf("the seed has %d objects that can be imported, and not 4", len(objects))
	}
	for _, repeated := range []string{
		"\n", seedDone, seedCronTask, `\u00fc`, `{"name":"a","valueRef":{"name":"s","key":"k"}}`, `25`, `a/../`, `0,`, `{"f:spec":`,
	} {
		f.Add([]byte(seedExport), uint(strings.Index(seedExport, repeated)), uint(len(repeated)))
	}
	f.Add([]byte("\ufeff"+strings.ReplaceAll(seedExport, "\n", "\r\r\n")+"\x1a"), uint(0), uint(3))
	f.Add([]byte("\xff\xfe"+strings.Join(strings.Split(seedExport, ""), "\x00")+"\x00"), uint(200), uint(2))
	f.Add([]byte(seedHeader+`{"kind":"Task","spec":[[[]]]}`), uint(len(seedHeader)+22), uint(1))
	f.Add([]byte(seedHeader+seedDone[:200]), uint(0), uint(0))
	f.Add([]byte(seedHeader+strings.Replace(seedCronTask, "2027-01-02T08:00:00Z", "0001-01-01T00:00:01Z", 2)), uint(0), uint(0))

	f.Fuzz(func(t *testing.T, file []byte, from, length uint) {
		for _, o := range readExport(t, file) {
			line, err := encodeLine(o)
			if err != nil || bytes.IndexFunc(line, func(r rune) bool { return r >= utf8.RuneSelf }) >= 0 || bytes.Count(line, []byte("\n")) != 1 {
				t.Fatalf("it is not written as one line of ASCII: %q, %v", line, err)
			}
			again, err := parseObject(trimLine(line))
			if err != nil || again.digest() != o.digest() || !sameJSON(again.Spec, o.Spec) || !sameJSON(again.Status, o.Status) {
				t.Fatalf("it is read back as another object: %q, %v", line, err)
			}
		}
		linear.Check(t, file, from, length, func(file []byte) { readExport(t, file) })
	})
}

func sameJSON(a, b []byte) bool {
	var first, second any
	errFirst, errSecond := json.Unmarshal(a, &first), json.Unmarshal(b, &second)
	return (errFirst == nil) == (errSecond == nil) && reflect.DeepEqual(first, second)
}
