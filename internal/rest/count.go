package rest

import (
	"bytes"
	"slices"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/tasker-operator/tasker/internal/store"
)

// maxValues bounds the JSON values of a request. A Task has use for about 200, and each takes far more
// memory once decoded than it does as text.
const maxValues = 10_000

// lists are the fields that hold up to store.MaxEntries entries.
var lists = []string{"headers", "success_codes", "retry_codes", "labels"}

// checkCount refuses a text with too many values, without reading further. It leaves invalid JSON to the decoder.
func checkCount(text []byte) error {
	if bytes.Count(text, []byte(",")) < maxValues {
		return nil
	}
	decoder := jsontext.NewDecoder(bytes.NewBuffer(text), jsontext.AllowDuplicateNames(true))
	for count := 0; count <= maxValues; {
		token, err := decoder.ReadToken()
		if err != nil {
			return nil //nolint:nilerr // the end of the text, or a fault that the decoder words better
		}
		within, length := decoder.StackIndex(decoder.StackDepth())
		switch isName := within == '{' && length%2 == 1; {
		case isName && decoder.StackDepth() <= 2 && token.String() == "body":
			count++
			if decoder.SkipValue() != nil { // a body is kept as text, whatever it holds
				return nil //nolint:nilerr // as above
			}
		case !isName && token.Kind() != '{' && token.Kind() != '[':
			count++
		}
	}
	// The path is that of an entry, such as /webhook/success_codes/9999.
	path := slices.Collect(decoder.StackPointer().Tokens())
	if len(path) > 2 && slices.Contains(lists, path[1]) {
		return invalid("%s must have at most %d entries; shorten it", path[1], store.MaxEntries)
	}
	return invalid("the request must hold at most %d JSON values, and passes that at %s; leave out what a Task has no use for",
		maxValues, quote(string(decoder.StackPointer())))
}
