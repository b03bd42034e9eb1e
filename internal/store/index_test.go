package store

import (
	"context"
	"strconv"
	"testing"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// at is a version of the Task "a".
func at(uid types.UID, version int) *v1alpha1.Task {
	return &v1alpha1.Task{
		ObjectMeta: metav1.ObjectMeta{Name: "a", UID: uid, ResourceVersion: strconv.Itoa(version)},
		Spec:       v1alpha1.TaskSpec{ExecutionTime: "2099-01-01T00:00:0" + strconv.Itoa(version) + "Z", Hash: &v1alpha1.Hash{}},
	}
}

func TestIndexShowsTheLaterOfWatchAndOwnWrite(t *testing.T) {
	for name, c := range map[string]struct {
		happen func(*index)
		want   []uint64
	}{
		"the watch lags a write":    {func(x *index) { x.wrote(at("u", 2)); x.Put(indexRow(at("u", 1))) }, []uint64{2}},
		"the reply lags the watch":  {func(x *index) { x.Put(indexRow(at("u", 2))); x.wrote(at("u", 1)) }, []uint64{2}},
		"the reply lags a deletion": {func(x *index) { x.Remove(indexRow(at("u", 2))); x.wrote(at("u", 1)) }, nil},
		"the watch lags a deletion": {func(x *index) {
			x.deleted(*indexRow(at("u", 2)))
			x.Put(indexRow(at("u", 1)))
			x.Put(indexRow(at("u", 2)))
		}, nil},
		"a namesake follows a deletion":   {func(x *index) { x.deleted(*indexRow(at("u", 1))); x.wrote(at("v", 3)); x.Remove(indexRow(at("u", 2))) }, []uint64{3}},
		"a list is older than a write":    {func(x *index) { x.wrote(at("u", 2)); x.Replace(nil, "1") }, []uint64{2}},
		"a list is older than a deletion": {func(x *index) { x.deleted(*indexRow(at("u", 1))); x.Replace([]*Row{indexRow(at("u", 1))}, "1") }, nil},
		"a restore drops a Task":          {func(x *index) { x.Put(indexRow(at("u", 5))); x.Replace(nil, "2") }, nil},
		"a restore takes a Task back":     {func(x *index) { x.Put(indexRow(at("u", 5))); x.Replace([]*Row{indexRow(at("u", 1))}, "9") }, []uint64{1}},
		"a list reveals a deletion":       {func(x *index) { x.wrote(at("u", 1)); x.Replace(nil, "2") }, nil},
	} {
		x := newIndex()
		c.happen(x)
		var got []uint64
		for row := range x.snapshot(t.Context()).After(nil) {
			got = append(got, row.version)
		}
		NewWithT(t).Expect(got).To(Equal(c.want), name)
		NewWithT(t).Expect(x.used).To(Equal(usage{int64(len(got)), int64(len(got)) * overhead}), name)
	}
}

func TestPassOverTheRowsStopsWithItsRequest(t *testing.T) {
	g, x := NewWithT(t), newIndex()
	for _, name := range []string{"a", "b", "c"} {
		task := at("u", 1)
		task.Name = name
		x.Put(indexRow(task))
	}
	for _, start := range []*Position{nil, {}} {
		ctx, hangUp := context.WithCancel(t.Context())
		snapshot, seen := x.snapshot(ctx), 0
		g.Expect(snapshot.Err()).To(Succeed())
		for range snapshot.After(start) {
			seen++
			hangUp()
		}
		hangUp()
		g.Expect(seen).To(Equal(1))
		g.Expect(snapshot.Err()).To(MatchError(context.Canceled))
	}
}
