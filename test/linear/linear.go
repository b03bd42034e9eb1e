// Package linear checks that the time which a parser takes grows no faster than its input.
package linear

import (
	"bytes"
	"flag"
	"hash/crc32"
	"runtime"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// The same shape of input is tried at these two sizes. Quadratic work takes growth times longer for each byte of the second.
	smallBytes = 8 << 10
	growth     = 32
	// slack is how much longer a byte may take. It covers caches, sorting and the collector, and must stay well below growth.
	slack = 8
	// floor is a time too short to judge.
	floor = 20 * time.Millisecond
	// tries is how often a result has to repeat, as one measurement can be disturbed.
	tries = 3
	// sample is one in how many of a fuzzer's inputs are timed, as that costs a thousand times more than parsing one.
	sample = 256
)

// Check fails if work takes far more time for each byte of a large input than of a small one. Both are
// made from input, by repeating the part that from and length choose. Any two numbers will do, so a fuzzer can pick them.
//
// It compares the processor time of this thread, so neither the machine's speed nor its load counts.
// It times every seed, and a sample of what a fuzzer makes.
func Check(t testing.TB, input []byte, from, length uint, work func([]byte)) {
	t.Helper()
	fuzzing := flag.Lookup("test.fuzz").Value.String() != ""
	if len(input) == 0 || fuzzing && (uint(crc32.ChecksumIEEE(input))+from+length)%sample != 0 {
		return
	}
	start := int(from % uint(len(input)))
	end := start + 1 + int((max(length, 1)-1)%uint(len(input)-start))
	small, large := stretch(input, start, end, smallBytes), stretch(input, start, end, growth*smallBytes)
	var smallTime, largeTime time.Duration
	for range tries {
		largeTime = processorTime(func() { work(large) })
		if largeTime < floor {
			return
		}
		smallTime = processorTime(func() { work(small) })
		if largeTime < slack*growth*smallTime {
			return
		}
	}
	t.Fatalf("with %q repeated in %q, %d bytes took %v, and %d bytes took %v", input[start:end], input, len(small), smallTime, len(large), largeTime)
}

// stretch repeats input[start:end] until that part has about size bytes.
func stretch(input []byte, start, end, size int) []byte {
	repeated := bytes.Repeat(input[start:end], max(1, size/(end-start)))
	return bytes.Join([][]byte{input[:start], repeated, input[end:]}, nil)
}

func processorTime(work func()) time.Duration {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	before := threadClock()
	work()
	return threadClock() - before
}

func threadClock() time.Duration {
	var now unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &now); err != nil {
		panic(err)
	}
	return time.Duration(now.Nano())
}
