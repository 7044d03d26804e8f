package mapped

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
	"sync"
	"time"
	"unsafe"
	"weak"

	"golang.org/x/sys/unix"
)

// pollInterval is the longest that a writer waits to be noticed. A library has no signal to call its own.
const pollInterval = 100 * time.Millisecond

// mapping is a file over whole pages of an allocation, which it must not keep alive.
type mapping struct {
	start  weak.Pointer[byte]
	length int
	info   os.FileInfo

	mu sync.Mutex
	// file holds the lease. It is nil once the memory is ordinary again.
	file *os.File
}

// mapFile returns nil if the file cannot be mapped safely.
func mapFile(path string) []byte {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	m := &mapping{file: file}
	if _, err = unix.FcntlInt(file.Fd(), unix.F_SETLEASE, unix.F_RDLCK); err == nil {
		_, _ = unix.FcntlInt(file.Fd(), unix.F_SETOWN, 0) // No signal is wanted, though Go would ignore it.
		m.info, err = file.Stat()
	}
	if err != nil || m.info.Size() == 0 || m.info.Size() > math.MaxInt/2 {
		m.close()
		return nil
	}
	size, page := int(m.info.Size()), os.Getpagesize()
	m.length = (size + page - 1) / page * page
	allocation := make([]byte, m.length+page)
	offset := -uintptr(unsafe.Pointer(&allocation[0])) % uintptr(page)
	data := allocation[offset:][:size:size]
	// A finaliser, unlike a cleanup, runs before the allocator can hand the pages out again.
	runtime.SetFinalizer(&allocation[0], func(first *byte) { m.unmap(unsafe.Add(unsafe.Pointer(first), offset)) })
	start := unsafe.Pointer(&data[0])
	if m.replace(start, int(file.Fd()), 0, nil) != nil {
		m.unmap(start) // The failure may have left a hole.
		return nil
	}
	m.start = weak.Make(&data[0])
	go m.watch()
	return data
}

// watch ends when the file is no longer mapped, or no longer reachable.
func (m *mapping) watch() {
	for m.poll() {
		time.Sleep(pollInterval)
	}
}

func (m *mapping) poll() (again bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.file == nil {
		return false
	}
	if lease, err := unix.FcntlInt(m.file.Fd(), unix.F_GETLEASE, 0); err == nil && lease == unix.F_RDLCK {
		return true
	}
	if start := m.start.Value(); start != nil {
		if err := m.detach(start); err != nil {
			// The weights are gone or wrong, and no caller is at hand to be told.
			panic(fmt.Sprintf("%s was written over while in use: %v; replace it by a rename instead", m.file.Name(), err))
		}
		m.close()
	}
	return false
}

// detach puts a copy in the mapping's place, in one step, so that readers notice nothing. Then it lets the writer in.
func (m *mapping) detach(start *byte) error {
	var readErr error
	moveErr := m.replace(unsafe.Pointer(start), -1, unix.MAP_ANONYMOUS, func(pages []byte) {
		_, readErr = m.file.ReadAt(pages[:m.info.Size()], 0)
	})
	// There is no lease to end if the writer has stopped waiting, which by default it does after 45 seconds.
	if _, err := unix.FcntlInt(m.file.Fd(), unix.F_SETLEASE, unix.F_UNLCK); err != nil {
		if now, err := m.file.Stat(); err != nil || !now.ModTime().Equal(m.info.ModTime()) {
			return errors.New("this process was stopped for too long to copy it first")
		}
	}
	return cmp.Or(readErr, moveErr)
}

// unmap gives the pages back to the allocator as it knows them.
func (m *mapping) unmap(start unsafe.Pointer) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.file == nil {
		return
	}
	if err := m.replace(start, -1, unix.MAP_ANONYMOUS, nil); err != nil {
		panic(fmt.Sprintf("cannot unmap %s: %v", m.file.Name(), err))
	}
	m.close()
}

// replace makes a new mapping, lets fill write to it if that is not nil, and moves it over the allocation's pages.
func (m *mapping) replace(start unsafe.Pointer, fd, flags int, fill func(pages []byte)) error {
	length := uintptr(m.length)
	pages, err := unix.MmapPtr(fd, 0, nil, length, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|flags)
	if err != nil {
		return err
	}
	if fill != nil {
		fill(unsafe.Slice((*byte)(pages), length))
	}
	// The wrappers turn the result into a pointer, and under -race Go aborts at one that leads into its heap.
	const move = unix.MREMAP_MAYMOVE | unix.MREMAP_FIXED
	if _, _, errno := unix.Syscall6(unix.SYS_MREMAP, uintptr(pages), length, length, move, uintptr(start), 0); errno != 0 {
		return errors.Join(errno, unix.MunmapPtr(pages, length))
	}
	return nil
}

// close ends the lease by itself, because a mapping or a child process may hold the file open.
func (m *mapping) close() {
	_, _ = unix.FcntlInt(m.file.Fd(), unix.F_SETLEASE, unix.F_UNLCK)
	_ = m.file.Close()
	m.file = nil
}
