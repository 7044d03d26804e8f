version: v2
plugins:
  - local: [go, tool, -modfile=../tools/buf/go.mod, protoc-gen-go]
    out: ..
    opt: module=github.com/treeline-nlp/treeline
  - local: [go, tool, -modfile=../tools/buf/go.mod, protoc-gen-go-grpc]
    out: ..
    opt: module=github.com/treeline-nlp/treeline
