package selector

// Usefulness says how much a correction of a sentence with this confidence is likely to teach, from 0 to 1.
// It is the expected share of wrong brackets, and so about what each corrected word mends.
func Usefulness(confidence float64) float64 { return 1 - confidence }
