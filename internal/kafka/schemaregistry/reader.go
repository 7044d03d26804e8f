package schemaregistry

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"sync"
	"time"
)

// ErrUnknownSchema is wrapped by the error for a record whose schema the registry says that it does not have.
var ErrUnknownSchema = errors.New("the schema is not in the Schema Registry")

const (
	maxCached     = 1000
	maxReferences = 1000
	// catchUp is the time that a replica of the registry gets to learn of a schema that a producer has just registered.
	catchUp = 500 * time.Millisecond
	// failureLife is how long a schema that is missing or unusable is not asked for again.
	failureLife = 10 * time.Second
)

// converter returns what follows a record's id as JSON, of about limit bytes at the most.
type converter func(data []byte, limit int) ([]byte, error)

// Reader reads framed records. Any number of goroutines may share one.
type Reader struct {
	client *Client

	mu sync.Mutex
	// An id never changes its schema, so only a failure expires.
	cache map[string]cached
}

type cached struct {
	convert converter
	err     error
	expires time.Time
}

// NewReader returns a reader that has no schemas yet.
func NewReader(client *Client) *Reader { return &Reader{client: client, cache: map[string]cached{}} }

// JSON returns a record's value as JSON. header is that of [IDHeader], or empty. While the registry is down, it waits.
// So unless ctx has ended, an error is the record's own. For JSON far above limit, it wraps [charset.ErrTooLong].
func (r *Reader) JSON(ctx context.Context, header string, value []byte, limit int) ([]byte, error) {
	if header != "" {
		value = slices.Concat([]byte(header), value)
	}
	path, data, err := splitFrame(value)
	if err != nil {
		return nil, err
	}
	convert, err := r.converter(ctx, path)
	if err == nil {
		data, err = convert(data, limit)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path[1:], err)
	}
	return data, nil
}

func (r *Reader) converter(ctx context.Context, path string) (converter, error) {
	r.mu.Lock()
	c, ok := r.cache[path]
	r.mu.Unlock()
	if ok && (c.err == nil || time.Now().Before(c.expires)) {
		return c.convert, c.err
	}
	if c.convert, c.err = r.load(ctx, path); isMissing(c.err) {
		sleep(ctx, catchUp)
		c.convert, c.err = r.load(ctx, path)
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	} else if isMissing(c.err) {
		c.err = fmt.Errorf("%w at %s (%w)", ErrUnknownSchema, r.client.settings.URL, c.err)
	}
	c.expires = time.Now().Add(failureLife)
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.cache) >= maxCached {
		clear(r.cache)
	}
	r.cache[path] = c
	return c.convert, c.err
}

// file is a schema with the name that others refer to it by.
type file struct{ name, text string }

func (r *Reader) load(ctx context.Context, path string) (converter, error) {
	s, err := r.client.get(ctx, path)
	if err != nil {
		return nil, err
	}
	var compile func([]file) (converter, error)
	switch s.Type {
	case "JSON":
		return func(data []byte, _ int) ([]byte, error) { return data, nil }, nil
	case "", "AVRO":
		compile = compileAvro
	case "PROTOBUF":
		compile = compileProtobuf
	default:
		return nil, fmt.Errorf("the schema's type is %.40q: only Avro, JSON Schema and protobuf can be read", s.Type)
	}
	files, err := r.referenced(ctx, s, map[string]bool{})
	if err != nil {
		return nil, err
	}
	convert, err := compile(append(files, file{"schema", s.Text}))
	if err != nil {
		return nil, fmt.Errorf("the schema cannot be used: %w", err)
	}
	return convert, nil
}

// referenced returns all that a schema refers to and that is not seen yet, each after what it refers to itself.
func (r *Reader) referenced(ctx context.Context, s schema, seen map[string]bool) (files []file, err error) {
	for _, ref := range s.References {
		if seen[ref.Name] {
			continue
		} else if seen[ref.Name] = true; len(seen) > maxReferences {
			return nil, fmt.Errorf("the schema has more than %d references", maxReferences)
		}
		// Records outlive the versions that they were written with.
		inner, err := r.client.get(ctx, fmt.Sprintf("/subjects/%s/versions/%d?deleted=true", url.PathEscape(ref.Subject), ref.Version))
		if err != nil {
			return nil, fmt.Errorf("version %d of subject %s, to which it refers: %w", ref.Version, ref.Subject, err)
		}
		earlier, err := r.referenced(ctx, inner, seen)
		if err != nil {
			return nil, err
		}
		files = append(append(files, earlier...), file{ref.Name, inner.Text})
	}
	return files, nil
}
