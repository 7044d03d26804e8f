VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo development)
# One setting for building, testing and checking, so that each package is compiled once.
export CGO_ENABLED = 0
BUILD = go build -ldflags '-s -w -X main.version=$(VERSION)'
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64

# The packages that share memory between goroutines.
CONCURRENT += ./internal/cli/parsing ./parserkit ./parserkit/internal/transformer ./parserkit/internal/encoder ./parserkit/internal/mapped
CONCURRENT += ./consumer ./producer ./internal/kafka/connection ./internal/kafka/oauthbearer ./internal/stream/worker
CONCURRENT += ./plugin ./internal/kafka/registry ./internal/stream/hotswap ./internal/learning/sidecar
CONCURRENT += ./internal/annotation/review ./internal/annotation/queue

.PHONY: build run test test-race test-purego test-model test-chart test-kafka test-serialisers kafka chaos check lint vet tsc python breaking api baselines schemas docs english dist clean

build:
	$(BUILD) -o bin/treeline ./cmd/treeline

run: build
	bin/treeline dev --sample

test:
	go test ./...

test-race:
	CGO_ENABLED=1 go test -race -short -vet=off $(CONCURRENT)

test-purego:
	go test -tags purego -vet=off ./parserkit/internal/kernel/...

# Trains over a real encoder, which the program downloads (90 MB), and then checks that encoder's vectors against stored ones.
MODEL = sentence-transformers/all-MiniLM-L6-v2
test-model: export HF_HUB_CACHE = $(abspath bin/models)
test-model: build
	head -n 100 parserkit/english/model-labelled/plain.mrg | bin/treeline train --pretrained $(MODEL) -o bin/test-model.tlg -
	echo 'Dogs bark.' | bin/treeline parse --effort best --grammar bin/test-model.tlg | grep -F '(S (NP (NNS Dogs)) (VP'
	model=$$HF_HUB_CACHE/models--$(subst /,--,$(MODEL)); TREELINE_TEST_MODEL=$$model/snapshots/$$(cat $$model/refs/main) \
		go test -count=1 -run MiniLM ./parserkit/internal/transformer

# Helm and the Kubernetes types take over four CPU minutes to build, which is why `make test` leaves this out.
test-chart: bin/tools/helm bin/tools/golangci-lint
	cd tools/helm && GOFLAGS="$$(go env GOFLAGS) $(TOOL_FLAGS)" $(abspath bin/tools/golangci-lint) run ./strict
	CHART_TOOLS=$(abspath bin/tools) go test -count=1 -run Chart ./e2e

# Apache Kafka runs from its Maven artefacts, so these need Java 17 and Maven. `make kafka` prints the folder of jars.
KAFKA_VERSION ?= 4.4.0
KAFKA = bin/kafka/$(KAFKA_VERSION)
WITH_KAFKA = TREELINE_TEST_KAFKA=$(abspath $(KAFKA))

kafka: $(KAFKA)
	@echo $(abspath $<)

$(KAFKA): tools/kafka/pom.xml
	rm -rf $@ $@.partial
	mvn --batch-mode --quiet --file $< dependency:copy-dependencies -Dkafka.version=$(KAFKA_VERSION) -DoutputDirectory=$(abspath $@).partial
	mv $@.partial $@

test-kafka: $(KAFKA)
	$(WITH_KAFKA) go test -count=1 -timeout 20m -run ApacheKafka ./e2e

# Checks both directions of Schema Registry's framing against the serialisers of Python's confluent-kafka.
test-serialisers: bin/serialisers/installed
	TREELINE_TEST_SERIALISERS=$(abspath $(<D))/bin/python go test -count=1 -run Serialisers ./e2e

bin/serialisers/installed: tools/python/serialisers.txt
	python3 -m venv $(@D) && $(@D)/bin/pip install --quiet -r $< && touch $@

# The whole fault test, without and with transactions, and then the proof that it can fail. `make test` has a short form.
SEED ?= 1
chaos: build $(KAFKA)
	$(WITH_KAFKA) go run ./bench chaos --seed $(SEED)
	$(WITH_KAFKA) go run ./bench chaos --seed $(SEED) --exactly-once
	$(WITH_KAFKA) go run ./bench chaos --seed $(SEED) --commit-early --records 10000 --faults 10

# Everything that CI checks without running it.
check: vet lint breaking api tsc python

vet:
	go vet ./...
	go vet -tags chaos_commit_early ./internal/stream/worker
	go vet -C examples/go-plugin .

lint: bin/tools/golangci-lint
	GOGC=400 bin/tools/golangci-lint run
	cd tools/apidiff && $(abspath $<) run
	cd examples/go-plugin && $(abspath $<) run
	cd parserkit/internal/kernel/gen && $(abspath $<) run

WEB = internal/annotation/review/web

tsc: $(WEB)/node_modules/.package-lock.json
	$(WEB)/node_modules/.bin/tsc --project $(WEB)

$(WEB)/node_modules/.package-lock.json: $(WEB)/package-lock.json
	cd $(WEB) && npm ci --no-audit --no-fund --ignore-scripts

# The scripts' own libraries are gigabytes, and are not installed, so mypy checks the scripts alone. It takes a folder at a time,
# since two scripts share a name.
PYTHON_FILES = $(shell git ls-files '*.py')

python: bin/python/bin/mypy
	bin/python/bin/ruff check $(PYTHON_FILES)
	for folder in $(sort $(dir $(PYTHON_FILES))); do \
		$< --cache-dir bin/mypy-cache --ignore-missing-imports --disallow-untyped-defs $$folder || exit 1; done

bin/python/bin/mypy: tools/python/requirements.txt
	python3 -m venv bin/python && bin/python/bin/pip install --quiet -r $< && touch $@

# Each tool is pinned in tools/NAME/go.mod. They run for seconds, so they are built unoptimised, which is much quicker.
# The standard library is the exception: CI has it compiled already.
TOOL_FLAGS = '-gcflags=all=-N -l -dwarf=false' -gcflags=std=-dwarf=false

bin/tools/%: tools/%/go.mod
	GOGC=400 go build -C tools/$* $(TOOL_FLAGS) -ldflags='-s -w' -o $(abspath $(@D))/ tool

bin/tools/helm: tools/helm/strict/main.go
bin/tools/apidiff: tools/apidiff/main.go

# api/ holds what the last release promised: its Go API, and in program.txt, which `make test` checks, the rest.
api: bin/tools/apidiff
	$< api/go.zip

# Run this at a release. It moves nothing on while a promise is broken.
baselines: api
	go test -count=1 ./cmd/treeline -run TestNothingReleasedIsGone -update
	bin/tools/apidiff -write api/go.zip

# descriptors.binpb is the baseline that no schema may break, and descriptors.sha256 says what it was compiled from.
# While those files are unchanged there is nothing to compare, which spares the four CPU minutes that buf takes to build.
SCHEMA_SUMS = (cd schemas && sha256sum buf.yaml descriptors.binpb $$(find treeline -name '*.proto' | LC_ALL=C sort))

breaking:
	@if $(SCHEMA_SUMS) | cmp -s - schemas/descriptors.sha256; then echo "the schemas are those of the baseline"; else \
		$(MAKE) bin/tools/buf && bin/tools/buf lint schemas && bin/tools/buf breaking schemas --against schemas/descriptors.binpb; fi

# Generates the code, and moves the baseline on to schemas that do not break it.
schemas: bin/tools/buf breaking
	cd schemas && ../bin/tools/buf generate && ../bin/tools/buf build --exclude-source-info -o descriptors.binpb
	$(SCHEMA_SUMS) > schemas/descriptors.sha256

docs:
	go test ./cmd/treeline -run TestCommandsPageIsCurrent -update

# Retrains the bundled grammar from the given treebanks. docs/credits.md says what they are.
english: build
	$(if $(and $(GUM),$(GUM_DEV),$(CRAFT)),,$(error give GUM, GUM_DEV and CRAFT, each a treebank file))
	go run ./parserkit/english/internal/fromcraft --every 3 < $(CRAFT) > bin/craft-in-gum-scheme.mrg
	bin/treeline train -o parserkit/english/english.tlg --dev $(GUM_DEV) \
		--note 'English: GUM (automatic trees, CC BY 4.0), CRAFT (CC BY 3.0) and model-labelled trees' \
		$(GUM) parserkit/english/model-labelled bin/craft-in-gum-scheme.mrg

dist:
	BUILD="$(BUILD) -trimpath" tools/dist.sh $(VERSION) $(PLATFORMS)

clean:
	rm -rf bin dist
