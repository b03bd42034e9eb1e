package importer

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"sync"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	corev1client "k8s.io/client-go/kubernetes/typed/core/v1"

	"github.com/tasker-operator/tasker/internal/cluster"
)

// A record is kept in Secrets, as an import may write no other kind that could hold it. They are
// numbered from 0, as it may not list them.
const (
	recordType       = corev1.SecretType("tasker.dev/import-record")
	recordNameFormat = "tasker-import-record-%d"
	recordKey        = "imported"

	// recordBytes is how much one Secret holds. It is small because each write stores the whole Secret again.
	recordBytes = 32 << 10
	digestBytes = 8
)

// digest stands for one object of an export, or one row of a database, however the file was saved.
type digest [digestBytes]byte

func digestOf(parts ...string) digest {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q", parts))
	return digest(sum[:digestBytes])
}

// record is what the imports into one namespace have stored or found there. Whatever is in it, and
// not in the cluster, has been deleted since.
//
// An object is added once it is stored, so an import that is killed loses nothing. The record is
// written behind the import, and may then lack the last few objects.
type record struct {
	secrets corev1client.SecretInterface
	// warn is told if the cluster refuses the record. The import goes on without it.
	warn func(string)
	// earlier is what the record held when it was opened.
	earlier map[digest]bool

	// The one goroutine in writer owns these. last is the Secret with that number, or nil if there is none yet.
	writer sync.WaitGroup
	number int
	last   *corev1.Secret

	// mu guards the rest.
	mu               sync.Mutex
	unwritten        []byte
	writing, refused bool
	err              error
}

func openRecord(ctx context.Context, api *cluster.Client, namespace string, warn func(string)) (*record, error) {
	r := &record{secrets: api.Core.Secrets(namespace), warn: warn, earlier: map[digest]bool{}}
	for ; ; r.number++ {
		if err := r.readLast(ctx); err != nil {
			r.fail(err)
			return r, r.err
		}
		if r.last != nil && r.last.Type == recordType {
			for entry := range slices.Chunk(r.last.Data[recordKey], digestBytes) {
				if len(entry) == digestBytes {
					r.earlier[digest(entry)] = true
				}
			}
		}
		if r.room() > 0 {
			return r, nil
		}
	}
}

func (r *record) readLast(ctx context.Context) error {
	secret, err := r.secrets.Get(ctx, fmt.Sprintf(recordNameFormat, r.number), metav1.GetOptions{})
	if cluster.IsGone(err) {
		secret, err = nil, nil
	}
	r.last = secret
	return err
}

// room is how many more bytes the last Secret takes. One that is not a record's takes none.
func (r *record) room() int {
	if r.last == nil {
		return recordBytes
	}
	used := len(r.last.Data[recordKey])
	if r.last.Type != recordType || used%digestBytes != 0 {
		return 0
	}
	return max(recordBytes-used, 0)
}

// add does not wait for its write. It returns the error of an earlier one.
func (r *record) add(ctx context.Context, entry digest) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.earlier[entry] || r.refused || r.err != nil {
		return r.err
	}
	r.unwritten = append(r.unwritten, entry[:]...)
	if !r.writing {
		r.writing = true
		r.writer.Go(func() { r.writeAll(context.WithoutCancel(ctx)) })
	}
	return nil
}

// wait returns once all that was added is written.
func (r *record) wait() error {
	r.writer.Wait()
	return r.err
}

// writeAll puts into each write whatever was added during the one before.
func (r *record) writeAll(ctx context.Context) {
	for entries := r.takeUnwritten(); len(entries) > 0; entries = r.takeUnwritten() {
		if err := r.write(ctx, entries); err != nil {
			r.fail(err)
			return
		}
	}
}

func (r *record) takeUnwritten() []byte {
	r.mu.Lock()
	defer r.mu.Unlock()
	entries := r.unwritten
	r.unwritten, r.writing = nil, len(entries) > 0
	return entries
}

func (r *record) write(ctx context.Context, entries []byte) error {
	ctx, cancel := context.WithTimeout(ctx, cluster.CallTimeout)
	defer cancel()
	for len(entries) > 0 {
		size := min(r.room(), len(entries))
		if size == 0 {
			r.number, r.last = r.number+1, nil
			continue
		}
		stored, err := r.appendToLast(ctx, entries[:size])
		switch {
		case err == nil:
			r.last, entries = stored, entries[size:]
		case apierrors.IsAlreadyExists(err), apierrors.IsConflict(err), r.last != nil && cluster.IsGone(err):
			err = r.readLast(ctx) // another import has written it, or someone has deleted it
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *record) appendToLast(ctx context.Context, entries []byte) (*corev1.Secret, error) {
	if r.last == nil {
		return r.secrets.Create(ctx, &corev1.Secret{
			ObjectMeta: metav1.ObjectMeta{Name: fmt.Sprintf(recordNameFormat, r.number)},
			Type:       recordType,
			Data:       map[string][]byte{recordKey: entries},
		}, metav1.CreateOptions{})
	}
	secret := r.last.DeepCopy()
	secret.Data = map[string][]byte{recordKey: append(secret.Data[recordKey], entries...)}
	return r.secrets.Update(ctx, secret, metav1.UpdateOptions{})
}

// fail ends the writing. A refusal, as by a role, a quota or an admission policy, does not end the import.
func (r *record) fail(err error) {
	refused := apierrors.IsForbidden(err) || apierrors.IsInvalid(err)
	if refused {
		r.warn(fmt.Sprintf("this import cannot keep its record, so the next one may bring back what you delete: %.500v", err))
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.refused = refused
	if !refused {
		r.err = fmt.Errorf("keeping the record of what is imported: %w", err)
	}
}
