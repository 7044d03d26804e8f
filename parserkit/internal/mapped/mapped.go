// Package mapped reads large files by mapping them, and keeps the promises of os.ReadFile.
//
// A plain mapping breaks two. The collector does not see pointers into it, so nothing knows when to unmap it: here the
// file is mapped over an ordinary allocation, which lives as long as any slice of it. And it changes, or faults, when
// the file is written over: here a lease makes a writer wait until the mapping has been replaced by a copy.
// Where there is no lease, on systems other than Linux or on another user's file, the file is read.
package mapped

import "os"

// leastSize is above that of a grammar with no encoder, which is read in a few milliseconds.
const leastSize = 32 << 20

// ReadFile is os.ReadFile.
func ReadFile(path string) ([]byte, error) {
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && info.Size() >= leastSize {
		if data := mapFile(path); data != nil {
			return data, nil
		}
	}
	return os.ReadFile(path)
}
