package rest

import (
	"compress/gzip"
	"io"
)

// maxGzipPadding is how far gzip data may outgrow twice its text. It is above the largest gzip header.
const maxGzipPadding = 256 << 10

var errGzipPadding = invalid("more than %d KiB of the gzip data holds no text, so the request ends here; compress it again, in one piece", maxGzipPadding>>10)

// unzip refuses a run of empty members or blocks, which no limit on the text would ever end.
func unzip(zipped io.Reader) (io.Reader, error) {
	var in, out int64
	text, err := gzip.NewReader(readerFunc(func(p []byte) (int, error) {
		if in > maxGzipPadding+2*out {
			return 0, errGzipPadding
		}
		n, err := zipped.Read(p)
		in += int64(n)
		return n, err
	}))
	if err != nil {
		return nil, invalid("Content-Encoding says gzip, but the request is not: %v", err)
	}
	return readerFunc(func(p []byte) (int, error) {
		n, err := text.Read(p)
		out += int64(n)
		return n, err
	}), nil
}
