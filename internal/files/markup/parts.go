package markup

import "unicode/utf8"

// longestStretch is the number of bytes without a seam after which one is made even inside a sentence.
const longestStretch = 64 << 10

// seam is a byte offset at which a reader could start anew, with the length of the text before it.
type seam struct{ at, text int32 }

func (b *builder) markSeam(at int) {
	if n := len(b.seams); n == 0 || int(b.seams[n-1].at) < at {
		b.seams = append(b.seams, seam{int32(at), int32(len(b.plain))})
	}
}

// Part is a stretch of a document that can be read alone.
type Part struct {
	Source string
	// Offset is the number of code points before it.
	Offset int
}

// Cut divides a document between its blocks into parts of about size bytes at most. Only a block that is longer gives
// a longer part. Parts with no text, such as a long script, are left out.
func Cut(language Language, document string, size int) ([]Part, error) {
	b, err := build(language, document)
	if err != nil {
		return nil, err
	}
	b.markSeam(len(document))
	var parts []Part
	start, offset := seam{}, 0
	for i, end := range b.seams {
		if i+1 < len(b.seams) && int(b.seams[i+1].at-start.at) <= size {
			continue
		}
		source := document[start.at:end.at]
		if end.text > start.text {
			part := Part{source, offset}
			if b.appendix != nil && len(source) < len(document) {
				part.Source += b.appendix(source)
			}
			parts = append(parts, part)
		}
		start, offset = end, offset+utf8.RuneCountInString(source)
	}
	return parts, nil
}
