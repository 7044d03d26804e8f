package deadletter

import (
	"strconv"
	"strings"

	"github.com/treeline-nlp/treeline/schemas"
)

// emptyHeader is on a letter whose record has a key or a header that is empty and not null, which the letter's own fields
// cannot tell apart. It lists them: "key", and the indexes of the headers.
const emptyHeader = "treeline-empty"

func emptyFields(letter *schemas.DeadLetter) string {
	var names []string
	if key := letter.GetKey(); key != nil && len(key) == 0 {
		names = append(names, "key")
	}
	for i, h := range letter.GetHeaders() {
		if value := h.GetValue(); value != nil && len(value) == 0 {
			names = append(names, strconv.Itoa(i))
		}
	}
	return strings.Join(names, ",")
}

// restoreEmpty makes each blank field empty if it is listed, and otherwise nil.
func restoreEmpty(letter *schemas.DeadLetter, list string) {
	listed := map[string]bool{}
	for name := range strings.SplitSeq(list, ",") {
		listed[name] = true
	}
	restore := func(field *[]byte, name string) {
		if len(*field) == 0 {
			if *field = nil; listed[name] {
				*field = []byte{}
			}
		}
	}
	restore(&letter.Key, "key")
	for i, h := range letter.GetHeaders() {
		restore(&h.Value, strconv.Itoa(i))
	}
}
