package nn

// Marks is the number of rows that a sentence takes beside its words: one before them, and one after.
const Marks = 2

// Batch lays sentences out step by step, longest first, so that the sentences still running
// at any step are adjacent rows, and each step of a recurrent layer is one matrix product.
type Batch struct {
	// Sentences is what to read. Original is the same, but where a word has had another put in its place.
	Sentences, Original [][]string
	// firstRow holds the first row of each step, and then the number of rows.
	firstRow []int
}

// Arrange takes sentences that are sorted longest first.
func (b *Batch) Arrange(sentences, original [][]string) {
	b.Sentences, b.Original, b.firstRow = sentences, original, append(b.firstRow[:0], 0)
	for step, running := 0, len(sentences); step < len(sentences[0])+Marks; step++ {
		for len(sentences[running-1])+Marks <= step {
			running--
		}
		b.firstRow = append(b.firstRow, b.firstRow[step]+running)
	}
}

// Rows returns the height of the batch's matrices.
func (b *Batch) Rows() int { return b.firstRow[b.steps()] }

// Row returns the row of a word; -1 and the sentence's length are the marks.
func (b *Batch) Row(sentence, word int) int { return b.firstRow[word+1] + sentence }

func (b *Batch) steps() int { return len(b.firstRow) - 1 }

// running returns the number of sentences at a step, which may be out of range.
func (b *Batch) running(step int) int {
	if step < 0 || step >= b.steps() {
		return 0
	}
	return b.firstRow[step+1] - b.firstRow[step]
}

// order returns the step that a direction takes i-th, the one before it, and how many sentences are in both.
func (b *Batch) order(direction, i int) (step, previous, carried int) {
	if step, previous = i, i-1; direction == rightToLeft {
		step = b.steps() - 1 - i
		previous = step + 1
	}
	return step, previous, min(b.running(step), b.running(previous))
}
