package hub

import (
	"cmp"
	"context"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"time"
)

var errChecksum = errors.New("the download does not match the hub's checksum, and was thrown away")

// download gives the blob its name only once it is whole and right. Until then it can be resumed, by this run or a later one.
func (c *client) download(ctx context.Context, remote remoteFile, blob string, p *progress) error {
	defer p.close()
	partial := blob + ".incomplete"
	resumed := exists(partial)
	err := c.fill(ctx, remote, partial, p)
	if errors.Is(err, errChecksum) {
		if err := os.Remove(partial); err != nil {
			return err
		}
		// The fault may lie in what an earlier run left.
		if resumed {
			return c.download(ctx, remote, blob, p)
		}
	}
	if err != nil {
		return err
	}
	return os.Rename(partial, blob)
}

func (c *client) fill(ctx context.Context, remote remoteFile, path string, p *progress) error {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, fileMode)
	if err != nil {
		return err
	}
	defer file.Close()
	if p.done, err = file.Seek(0, io.SeekEnd); err != nil {
		return err
	}
	// Only tries that get no further count, so that a poor connection ends in a whole file.
	for furthest, try := p.done, 1; remote.size < 0 || p.done < remote.size; try++ {
		if err = c.getRest(ctx, remote, file, p); err == nil {
			break
		}
		if p.done > furthest {
			furthest, try = p.done, 0
		}
		if try == maxTries || !mayRetry(ctx, err, try) {
			return fmt.Errorf("%w; the next run goes on from byte %d", err, p.done)
		}
	}
	if err := verify(file, p.done, remote.checksum); err != nil {
		return err
	}
	return file.Sync()
}

// getRest writes the file from byte p.done on, or from its start if the server takes no ranges.
func (c *client) getRest(ctx context.Context, remote remoteFile, file *os.File, p *progress) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	stall := time.AfterFunc(c.stallTimeout, func() { cancel(fmt.Errorf("nothing came for %s", c.stallTimeout)) })
	defer stall.Stop()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, remote.url, http.NoBody)
	if err != nil {
		return err
	}
	if p.done > 0 {
		request.Header.Set("Range", fmt.Sprintf("bytes=%d-", p.done))
	}
	response, err := (&http.Client{Transport: c}).Do(request)
	if err != nil {
		return c.unreachable(cmp.Or(context.Cause(ctx), err))
	}
	defer response.Body.Close()
	switch status := response.StatusCode; {
	case status == http.StatusRequestedRangeNotSatisfiable:
		// Nothing is left to get, and the checksum decides.
		return nil
	case status == http.StatusOK:
		if err := file.Truncate(0); err != nil {
			return err
		}
		p.done = 0
	case status != http.StatusPartialContent, !strings.HasPrefix(response.Header.Get("Content-Range"), fmt.Sprintf("bytes %d-", p.done)):
		return c.refusal(response)
	}
	for buffer := make([]byte, 256<<10); remote.size < 0 || p.done < remote.size; {
		stall.Reset(c.stallTimeout)
		n, readErr := response.Body.Read(buffer)
		if _, err := file.WriteAt(buffer[:n], p.done); err != nil {
			return err
		}
		p.add(n)
		if errors.Is(readErr, io.EOF) && p.done >= remote.size {
			break
		}
		if readErr != nil {
			return transientError{fmt.Errorf("the download broke off: %w", cmp.Or(context.Cause(ctx), readErr))}
		}
	}
	return nil
}

func verify(file *os.File, size int64, checksum string) error {
	hash := sha256.New()
	if len(checksum) == 2*sha1.Size {
		hash = sha1.New()
		fmt.Fprintf(hash, "blob %d\x00", size)
	}
	if _, err := io.Copy(hash, io.NewSectionReader(file, 0, size)); err != nil {
		return err
	}
	if got := hex.EncodeToString(hash.Sum(nil)); got != checksum {
		return fmt.Errorf("%w: it has %s, not %s", errChecksum, got, checksum)
	}
	return nil
}
