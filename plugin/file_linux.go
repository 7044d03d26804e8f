package plugin

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// offerVariable tells a plugin where its grammar file lies in the descriptors that it has inherited: for each stretch
// of the file in turn, DESCRIPTOR:INODE:END. A plugin that cannot use it gets the same bytes from Load.
const offerVariable = "TREELINE_PLUGIN_GRAMMAR"

// maxOffer is well under what Linux allows a variable.
const maxOffer = 32 << 10

// newRegion returns nil if the system refuses, as a sandbox may.
func newRegion() *region {
	const name = "treeline-grammar"
	fd, err := unix.MemfdCreate(name, unix.MFD_CLOEXEC|unix.MFD_ALLOW_SEALING)
	if err != nil {
		return nil
	}
	return &region{File: os.NewFile(uintptr(fd), name)}
}

// seal keeps one plugin from changing what another parses with.
func (r *region) seal() error {
	if r == nil {
		return nil
	}
	_, err := unix.FcntlInt(r.Fd(), unix.F_ADD_SEALS, unix.F_SEAL_WRITE|unix.F_SEAL_SHRINK|unix.F_SEAL_GROW)
	return os.NewSyscallError("sealing the grammar's memory", err)
}

// offer returns the files and the variable that a plugin must inherit to map the file.
func (f *File) offer() (files []*os.File, env []string) {
	const firstExtraFile = 3
	var stretches []string
	for i, b := range f.blocks {
		if i+1 < len(f.blocks) && f.blocks[i+1].region == b.region {
			continue
		}
		var stat unix.Stat_t
		if b.region == nil || unix.Fstat(int(b.region.Fd()), &stat) != nil {
			return nil, nil
		}
		if !slices.Contains(files, b.region.File) {
			files = append(files, b.region.File)
		}
		fd := firstExtraFile + slices.Index(files, b.region.File)
		stretches = append(stretches, fmt.Sprintf("%d:%d:%d", fd, stat.Ino, min(int64(i+1)*blockSize, f.size)))
	}
	if offer := strings.Join(stretches, ","); len(offer) <= maxOffer {
		return files, []string{offerVariable + "=" + offer}
	}
	return nil, nil
}

// mapOffered returns the grammar file, if the host has offered it. It stays mapped for the life of the process.
// The mapping is private, so a Loader may write to it as to any other slice.
func mapOffered() ([]byte, bool) {
	type stretch struct{ fd, start, end int }
	var stretches []stretch
	size := 0
	for field := range strings.SplitSeq(os.Getenv(offerVariable), ",") {
		s, inode := stretch{start: size}, uint64(0)
		var stat unix.Stat_t
		// A wrapper may have closed the descriptors, whose numbers then stand for other files.
		if _, err := fmt.Sscanf(field, "%d:%d:%d", &s.fd, &inode, &s.end); err != nil || s.end <= s.start ||
			unix.Fstat(s.fd, &stat) != nil || stat.Ino != inode || stat.Size < int64(s.end) {
			return nil, false
		}
		stretches, size = append(stretches, s), s.end
	}
	file, err := unix.Mmap(-1, 0, size, unix.PROT_NONE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	if err != nil {
		return nil, false
	}
	for _, s := range stretches {
		if _, err := unix.MmapPtr(s.fd, int64(s.start), unsafe.Pointer(&file[s.start]), uintptr(s.end-s.start),
			unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_FIXED); err != nil {
			_ = unix.Munmap(file)
			return nil, false
		}
	}
	return file, true
}
