package schemas

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"unicode"

	"google.golang.org/protobuf/types/known/structpb"

	"github.com/treeline-nlp/treeline/parserkit"
)

// Another program's record may have fields with the names of an Input's. This file tells the two apart.

// foreign reports whether records are in another program's form.
func (f *inputFinder) foreign() bool { return f.textField != standardTextField }

// own returns a field of the input, or nil if it starts with another byte than ours does and so may be another program's.
func (f *inputFinder) own(o object, name string, first byte) json.RawMessage {
	value := o.get(name)
	if strict := f.ours || f.single && !f.foreign(); value != nil && value[0] != first && !strict {
		return nil
	}
	return value
}

// readFields reads all but the id and the text.
func (f *inputFinder) readFields(x *Input, o object) error {
	var r fieldReader
	x.Metadata = f.metadata(&r, o)
	constraints := r.list("constraints", f.own(o, "constraints", '['))
	// To read one takes several microseconds, so a flood of them is refused unread.
	if err := checkConstraintCount(len(constraints)); err != nil {
		return err
	}
	spans := len(constraints) > 0 && constraints[0][0] == '{'
	f.readTokens(&r, x, o, spans)
	if !spans && (f.foreign() || len(x.GetTokens()) == 0) || f.foreign() && len(x.GetTokens()) == 0 {
		constraints = nil
	}
	for _, item := range constraints {
		c := r.object("constraints[]", item)
		x.Constraints = append(x.Constraints, &Constraint{
			Start:  r.int32("constraints[].start", c.get("start")),
			End:    r.int32("constraints[].end", c.get("end")),
			Label:  r.string("constraints[].label", c.get("label")),
			Forbid: r.bool("constraints[].forbid", c.get("forbid")),
		})
	}
	if options := r.object("options", f.own(o, "options", '{')); options != nil {
		x.Options = &Options{
			Effort:       r.string("options.effort", options.get("effort")),
			Decoder:      r.string("options.decoder", options.get("decoder")),
			Kbest:        r.int32("options.kbest", options.get("kbest")),
			Alternatives: r.bool("options.alternatives", options.get("alternatives")),
		}
	}
	return r.err
}

// metadata in the standard form must be an object, since to pass over it would lose it without a word.
func (f *inputFinder) metadata(r *fieldReader, o object) *structpb.Struct {
	// Avro and SQL have no type for any object, so it comes as a string of JSON.
	if value := o.get("metadata"); value != nil && value[0] == '"' && asObject(value) != nil {
		return r.metadata([]byte(strings.TrimSpace(r.string("metadata", value))))
	} else if f.foreign() {
		return r.metadata(f.own(o, "metadata", '{'))
	}
	return r.metadata(o.get("metadata"))
}

// readTokens takes strings beside a list of tags, or objects with a text and a tag, as the trees topic has them.
func (f *inputFinder) readTokens(r *fieldReader, x *Input, o object, constrained bool) {
	if o.get("tokens") == nil {
		return
	}
	var words, tags []string
	var attempt fieldReader
	for _, item := range attempt.list("tokens", o.get("tokens")) {
		text, tag := item, ""
		if item[0] == '{' {
			fields := attempt.object("tokens[]", item)
			text, tag = fields.get("text"), attempt.string("tokens[].tag", fields.get("tag"))
		}
		words, tags = append(words, attempt.string("tokens[]", text)), append(tags, tag)
	}
	if certain := f.ours || constrained && !f.foreign() || !f.foreign() && strings.TrimSpace(x.GetText()) == ""; !certain {
		if attempt.err != nil || (parserkit.Sentence{Words: words}).Validate() != nil || !spell(words, x.GetText(), !f.foreign()) {
			return
		}
	}
	// Beside plain text, "tags" is the user's own field and not parts of speech.
	if x.Tokens, r.err = words, cmp.Or(r.err, attempt.err); len(words) == 0 {
		return
	}
	if given := r.list("tags", f.own(o, "tags", '[')); len(given) == len(words) || !f.foreign() {
		for _, item := range given {
			x.Tags = append(x.Tags, r.string("tags[]", item))
		}
	}
	if x.Tags == nil && slices.ContainsFunc(tags, func(tag string) bool { return tag != "" }) {
		x.Tags = tags
	}
}

// spell reports whether the words are those of the text, if there is one, or with orASentence of one sentence in it.
func spell(words []string, text string, orASentence bool) bool {
	spelt, whole := plainForm(strings.Join(words, " ")), plainForm(text)
	// Treebanks repeat the full stop of an abbreviation that ends a sentence.
	if whole == "" || spelt == whole || spelt == whole+"." {
		return true
	}
	return orASentence && len(words) > 1 && strings.ContainsAny(words[len(words)-1], ".!?。") && strings.Contains(whole, spelt)
}

// treebankForms undoes what tokenisers do to brackets, quotes and dashes.
var treebankForms = strings.NewReplacer(
	"-LRB-", "(", "-RRB-", ")", "-LSB-", "[", "-RSB-", "]", "-LCB-", "{", "-RCB-", "}", `\/`, "/", `\*`, "*",
	"``", `"`, "''", `"`, "“", `"`, "”", `"`, "`", "'", "‘", "'", "’", "'", "--", "-", "—", "-", "–", "-", "…", "...")

func plainForm(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) {
			return -1
		}
		return r
	}, treebankForms.Replace(text))
}
