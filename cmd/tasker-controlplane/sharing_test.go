package main

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
	"unsafe"

	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
)

// decodeSet passes an object with one field set through codec, which must not change its value.
func decodeSet(t *testing.T, codec runtime.Codec, set string) jsonObject {
	t.Helper()
	data := fmt.Appendf(nil, `{"apiVersion":"tasker.dev/v1alpha1","kind":"Task","metadata":{"managedFields":[{"fieldsV1":%s}]}}`, set)
	var got, want unstructured.Unstructured
	if err := runtime.DecodeInto(codec, data, &got); err != nil {
		t.Fatal(err)
	}
	if err := want.UnmarshalJSON(data); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("decoded %v, want %v (%v)", got, want, err)
	}
	entry := got.Object["metadata"].(jsonObject)["managedFields"].([]any)[0]
	decoded, _ := entry.(jsonObject)["fieldsV1"].(jsonObject)
	return decoded
}

func oneCopy(a, b jsonObject) bool {
	return reflect.ValueOf(a).UnsafePointer() == reflect.ValueOf(b).UnsafePointer()
}

func TestOnlyEqualFieldSetsAreShared(t *testing.T) {
	codec := newSharingCodec(unstructured.UnstructuredJSONScheme)
	first := decodeSet(t, codec, `{"f:spec":{"f:a":{},"f:b":{}}}`)
	for _, other := range []string{
		`{"f:spec":{"f:a":{}}}`, `{"f:spec":{"f:a":{},"f:c":{}}}`, `{"f:spec":{"f:a":{},"f:b":{".":{}}}}`,
		`{"f:spec":{"f:a":{},"f:b":1}}`, `{"f:spec":{"f:a":{},"f:b":2}}`, `{"f:spec":{"f:a":{},"f:b":null}}`, `{}`, `null`, `"text"`,
	} {
		if oneCopy(first, decodeSet(t, codec, other)) {
			t.Errorf("%s was taken for %v", other, first)
		}
	}
	if !oneCopy(first, decodeSet(t, codec, `{"f:spec":{"f:b":{},"f:a":{}}}`)) {
		t.Error("an equal set is kept twice")
	}
}

func TestCommonFieldSetOutlastsAnyNumberOfRareOnes(t *testing.T) {
	const common = `{"f:status":{}}`
	codec := newSharingCodec(unstructured.UnstructuredJSONScheme)
	first := decodeSet(t, codec, common)
	for i := range 3 * maxFieldSets {
		decodeSet(t, codec, fmt.Sprintf(`{"f:%d":{}}`, i))
		if !oneCopy(first, decodeSet(t, codec, common)) {
			t.Fatalf("forgotten after %d others", i+1)
		}
	}
	if len(codec.sets) != maxFieldSets {
		t.Errorf("%d sets are remembered, want %d", len(codec.sets), maxFieldSets)
	}
}

func TestShortKeysAndTextsAreSharedWithinABound(t *testing.T) {
	codec := newSharingCodec(unstructured.UnstructuredJSONScheme)
	addresses := func(text string) (key, value *byte) {
		var decoded unstructured.Unstructured
		if err := runtime.DecodeInto(codec, fmt.Appendf(nil, `{"apiVersion":"a/v1","kind":"A","list":[{%q:%[1]q}]}`, text), &decoded); err != nil {
			t.Fatal(err)
		}
		for k, v := range decoded.Object["list"].([]any)[0].(jsonObject) {
			key, value = unsafe.StringData(k), unsafe.StringData(v.(string)) //nolint:gosec // only compared
		}
		return key, value
	}
	for text, want := range map[string]bool{"Scheduled": true, strings.Repeat("x", maxTextBytes+1): false} {
		key, value := addresses(text)
		if laterKey, laterValue := addresses(text); (key == laterKey) != want || (value == laterValue) != want {
			t.Errorf("%s: key shared %t, value shared %t, want %t", text, key == laterKey, value == laterValue, want)
		}
	}
	for i := range maxTexts {
		addresses(fmt.Sprint("name-", i))
	}
	if len(codec.texts) > maxTexts {
		t.Errorf("%d texts are remembered, want at most %d", len(codec.texts), maxTexts)
	}
}
