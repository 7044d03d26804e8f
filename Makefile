VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo development)
BUILD = CGO_ENABLED=0 go build -ldflags '-s -w -X main.version=$(VERSION)'
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64

# The packages that share memory between goroutines.
CONCURRENT += ./internal/parsing
CONCURRENT += ./consumer ./producer ./internal/worker

.PHONY: build run test test-race test-purego check lint vet docs dist clean

build:
	$(BUILD) -o bin/treeline ./cmd/treeline

run: build
	bin/treeline dev --sample

test:
	go test ./...

test-race:
	go test -race -short -vet=off $(CONCURRENT)

test-purego:
	go test -tags purego -vet=off ./parserkit/internal/kernel/...

# Everything that CI checks without running it.
check: vet lint

vet:
	go vet ./...

lint: bin/tools/golangci-lint
	GOGC=400 bin/tools/golangci-lint run

# Each tool is pinned in tools/NAME/go.mod. They run for seconds, so they are built unoptimised, which is much quicker.
bin/tools/%: tools/%/go.mod
	CGO_ENABLED=0 GOGC=400 go build -C tools/$* -gcflags='all=-N -l -dwarf=false' -ldflags='-s -w' -o $(abspath $@) tool

docs:
	go test ./cmd/treeline -run TestCommandsPageIsCurrent -update

dist:
	BUILD="$(BUILD) -trimpath" tools/dist.sh $(VERSION) $(PLATFORMS)

clean:
	rm -rf bin dist
