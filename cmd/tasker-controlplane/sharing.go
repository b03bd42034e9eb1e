package main

import (
	"maps"
	"slices"
	"sync"

	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/apiserver/pkg/registry/generic"
	"k8s.io/apiserver/pkg/storage"
	"k8s.io/apiserver/pkg/storage/storagebackend"
	"k8s.io/apiserver/pkg/storage/storagebackend/factory"
	"k8s.io/client-go/tools/cache"
)

// The API server keeps each custom resource, and its recent versions, as nested maps. Nearly half of a
// small Task's is what most Tasks have in common: short texts, and the field sets in
// metadata.managedFields. Keeping those once saves memory, and as much of the collector's time. It is
// safe as nothing can edit a text, and upstream replaces managedFields whole.

// These bound what is remembered for each resource.
const (
	maxFieldSets = 64
	maxTexts     = 4096
	maxTextBytes = 128
)

// sharingStorage is upstream's storage of custom resources, with a sharingCodec.
type sharingStorage struct{ generic.RESTOptionsGetter }

func (s sharingStorage) GetRESTOptions(resource schema.GroupResource, example runtime.Object) (generic.RESTOptions, error) {
	options, err := s.RESTOptionsGetter.GetRESTOptions(resource, example)
	// The caller wraps options' codec in one that copies what it decodes. The decorator gets the outermost.
	upstream := options.Decorator
	options.Decorator = func(config *storagebackend.ConfigForResource, prefix string, key func(runtime.Object) (string, error),
		newObject, newList func() runtime.Object, attributes storage.AttrFunc, triggers storage.IndexerFuncs, indexers *cache.Indexers,
	) (storage.Interface, factory.DestroyFunc, error) {
		own := *config
		own.Codec = newSharingCodec(config.Codec)
		return upstream(&own, prefix, key, newObject, newList, attributes, triggers, indexers)
	}
	return options, err
}

// jsonObject is how upstream holds any part of a custom resource.
type jsonObject = map[string]any

// sharingCodec decodes objects that share their equal parts.
type sharingCodec struct {
	runtime.Codec
	mu   sync.Mutex
	sets []jsonObject // the last used first
	// texts holds each text as a value of a jsonObject, since that is an allocation too.
	texts map[string]any
}

func newSharingCodec(upstream runtime.Codec) *sharingCodec {
	return &sharingCodec{Codec: upstream, texts: map[string]any{}}
}

func (c *sharingCodec) Decode(data []byte, defaults *schema.GroupVersionKind, into runtime.Object) (runtime.Object, *schema.GroupVersionKind, error) {
	object, kind, err := c.Codec.Decode(data, defaults, into)
	if decoded, ok := object.(*unstructured.Unstructured); ok && err == nil {
		c.share(decoded.Object)
	}
	return object, kind, err
}

func (c *sharingCodec) share(object jsonObject) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.shareTexts(object) // first, as it writes to every map, and a shared set has readers
	metadata, _ := object["metadata"].(jsonObject)
	entries, _ := metadata["managedFields"].([]any)
	for _, entry := range entries {
		entry, _ := entry.(jsonObject)
		if set, ok := entry["fieldsV1"].(jsonObject); ok {
			entry["fieldsV1"] = c.shareSet(set)
		}
	}
}

// shareTexts returns value with the remembered copy of each key and text in it.
func (c *sharingCodec) shareTexts(value any) any {
	switch typed := value.(type) {
	case string:
		return c.shareText(typed)
	case []any:
		for i, item := range typed {
			typed[i] = c.shareTexts(item)
		}
	case jsonObject:
		for key, item := range typed {
			typed[c.shareText(key).(string)] = c.shareTexts(item) // a map takes on the equal key too
		}
	}
	return value
}

func (c *sharingCodec) shareText(text string) any {
	if len(text) > maxTextBytes {
		return text
	}
	shared, known := c.texts[text]
	if !known {
		if len(c.texts) == maxTexts { // names and UIDs fill it, and the common texts are soon back
			clear(c.texts)
		}
		shared = text
		c.texts[text] = shared
	}
	return shared
}

// shareSet returns a remembered set that equals set, or else set itself.
func (c *sharingCodec) shareSet(set jsonObject) jsonObject {
	if i := slices.IndexFunc(c.sets, func(known jsonObject) bool { return sameSet(known, set) }); i >= 0 {
		set = c.sets[i]
		c.sets = slices.Delete(c.sets, i, i+1)
	}
	c.sets = slices.Insert(c.sets[:min(len(c.sets), maxFieldSets-1)], 0, set)
	return set
}

// sameSet reports whether a and b are equal sets. A set holds nothing but sets.
func sameSet(a, b any) bool {
	left, isSet := a.(jsonObject)
	right, isSetToo := b.(jsonObject)
	return isSet && isSetToo && maps.EqualFunc(left, right, sameSet)
}
