version: v2
modules:
  - path: .
lint:
  use: [STANDARD]
breaking:
  use: [FILE]
