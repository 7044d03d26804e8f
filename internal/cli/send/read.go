package send

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strconv"
	"strings"
	"unicode/utf8"

	"google.golang.org/protobuf/types/known/structpb"

	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/internal/files/markup"
	"github.com/treeline-nlp/treeline/parserkit/token"
	"github.com/treeline-nlp/treeline/schemas"
)

// partBytes is the most text that one record gets. In JSON it still fits a broker's default limit.
const partBytes = 400 << 10

// document is one file that is being sent.
type document struct {
	*sender
	// id is empty for standard input, which has no name. The worker then derives an id that is unique.
	id, name string
	form     input.Form
}

func (s *sender) readAll(files []input.File, stdin io.Reader) error {
	for _, file := range files {
		d := document{sender: s, id: s.ID, name: file.Name(), form: input.Form(s.Input)}
		if d.id == "" && file.Path != input.Stdin {
			d.id = strings.ToValidUTF8(file.Path, "\uFFFD")
		}
		if err := d.readFile(file, stdin); err != nil {
			return err
		}
	}
	return nil
}

func (d document) readFile(file input.File, stdin io.Reader) error {
	if form := file.Form(d.form); form.Markup() != "" && d.TextField+d.IDField == "" {
		d.form = form
		return file.ReadMarkup(stdin, d.Encoding, form.Markup(), d.sendMarkup)
	}
	return file.Read(stdin, d.Encoding, func(text io.Reader) error { return d.read(file.Path, text) })
}

// sendMarkup leaves the markup to the worker, so that offsets point into the file. A long document goes in parts.
func (d document) sendMarkup(text string) error {
	parts, err := markup.Cut(d.form.Markup(), text, partBytes)
	if err != nil {
		return err
	}
	if len(text) <= partBytes && len(parts) > 0 {
		return d.send(&schemas.Input{Id: d.id, Text: text}, d.form, d.name)
	}
	for i, part := range parts {
		if err := d.sendPart(i+1, part.Offset, part.Source); err != nil {
			return err
		}
	}
	return nil
}

// sendPart puts in the record's metadata how many code points came before it.
func (d document) sendPart(number, offset int, text string) error {
	part := &schemas.Input{Id: d.partID("#", number), Text: text, Metadata: &structpb.Struct{
		Fields: map[string]*structpb.Value{"offset": structpb.NewNumberValue(float64(offset))},
	}}
	return d.send(part, d.form, fmt.Sprintf("%s: part %d", d.name, number))
}

func (d document) read(path string, text io.Reader) error {
	isJSON := d.Input == inputJSONLines || d.TextField+d.IDField != ""
	if d.Input == "" && !isJSON {
		isJSON, text = input.SniffJSONLines(path, text)
	}
	switch {
	case isJSON:
		return input.EachRecord(text, d.TextField, d.IDField, d.sendLine)
	case d.Input == "" || token.Mode(d.Input) == token.Text:
		return d.readText(text)
	}
	return input.EachLine(text, d.readLine)
}

// readLine splits a line here, so that it stays one sentence whatever the worker's --input.
func (d document) readLine(number int, line []byte) error {
	if len(bytes.TrimSpace(line)) == 0 {
		return nil
	}
	if number == 1 && isTreebank(line) {
		slog.Warn(sendingTreebank, "file", d.name)
	}
	sentences, err := token.Split(string(line), token.Mode(d.Input))
	if err != nil {
		return fmt.Errorf("line %d: %w", number, err)
	}
	in := &schemas.Input{Text: string(line)}
	if len(sentences) > 0 {
		in.Tokens = sentences[0].Words()
	}
	return d.sendLine(number, in)
}

func (d document) sendLine(number int, in *schemas.Input) error {
	if in.GetId() == "" {
		in.Id = d.partID(":", number)
	}
	return d.send(in, d.form, fmt.Sprintf("%s: line %d", d.name, number))
}

func (d document) partID(separator string, number int) string {
	if d.id == "" {
		return ""
	}
	return d.id + separator + strconv.Itoa(number)
}

// readText sends the text as one record if it fits, and otherwise in parts that end between sentences.
func (d document) readText(text io.Reader) error {
	var held bytes.Buffer
	for number, offset := 1, 0; ; number++ {
		_, err := io.CopyN(&held, text, int64(partBytes-held.Len()))
		last := errors.Is(err, io.EOF)
		if err != nil && !last {
			return err
		}
		if number == 1 && isTreebank(held.Bytes()) {
			if d.Input == "" {
				return errTreebank
			}
			slog.Warn(sendingTreebank, "file", d.name)
		}
		if last && number == 1 {
			if len(bytes.TrimSpace(held.Bytes())) == 0 {
				return nil
			}
			return d.send(&schemas.Input{Id: d.id, Text: held.String()}, d.form, d.name)
		}
		size := held.Len()
		if !last {
			if size, err = beforeLastSentence(held.Bytes()); err != nil {
				return fmt.Errorf("after %d characters: %w", offset, err)
			}
		}
		part := string(held.Next(size))
		if err := d.sendPart(number, offset, part); err != nil || last {
			return err
		}
		offset += utf8.RuneCountInString(part)
	}
}

// beforeLastSentence returns where to cut a text whose end is missing. A paragraph break is best, since nothing
// on one side of it changes how the other is split.
func beforeLastSentence(data []byte) (int, error) {
	if paragraph := max(bytes.LastIndex(data, []byte("\n\n")), bytes.LastIndex(data, []byte("\n\r\n"))); paragraph > len(data)/2 {
		return paragraph + 1, nil
	}
	text := strings.ToValidUTF8(string(data), "") // Only the last character can be incomplete.
	sentences, err := token.Split(text, token.Text)
	switch {
	case err != nil:
		return 0, err
	case len(sentences) == 0:
		return len(text), nil
	case sentences[len(sentences)-1].Start == 0:
		return 0, fmt.Errorf("a sentence of more than %d KiB does not fit in a record", partBytes>>10)
	}
	return len(string([]rune(text)[:sentences[len(sentences)-1].Start])), nil
}
