module github.com/treeline-nlp/treeline

go 1.26
