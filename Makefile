VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo development)
BUILD = CGO_ENABLED=0 go build -ldflags '-s -w -X main.version=$(VERSION)'

.PHONY: build run test

build:
	$(BUILD) -o bin/treeline ./cmd/treeline

run: build
	bin/treeline dev

test:
	go test ./...
