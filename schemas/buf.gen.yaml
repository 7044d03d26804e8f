version: v2
plugins:
  - local: ../bin/tools/protoc-gen-go
    out: ..
    opt: module=github.com/treeline-nlp/treeline
  - local: ../bin/tools/protoc-gen-go-grpc
    out: ..
    opt: module=github.com/treeline-nlp/treeline
