package charset_test

import (
	"fmt"
	"log"

	"github.com/treeline-nlp/treeline/parserkit/charset"
)

func Example() {
	legacy := []byte("caf\xe9!")
	var enc charset.Encoding
	_, err := charset.Decode(legacy, enc, 1<<20)
	fmt.Println(err)

	if err := enc.Set("windows-1252"); err != nil {
		log.Fatal(err)
	}
	fmt.Println(charset.Decode(legacy, enc, 1<<20))
	// Output:
	// line 1, column 4: byte 0xE9 is not valid UTF-8: give the encoding, as in --encoding windows-1252
	// café! <nil>
}
