FROM --platform=$BUILDPLATFORM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETOS TARGETARCH
ARG VERSION=development
RUN GOOS=$TARGETOS GOARCH=$TARGETARCH GOFLAGS=-trimpath make build VERSION=$VERSION

# The base has no shell and no libc: only CA certificates, /tmp and a user who is not root.
FROM gcr.io/distroless/static-debian12:nonroot
COPY --from=build /src/bin/treeline /usr/local/bin/treeline
COPY LICENSE /usr/share/doc/treeline/
COPY docs /usr/share/doc/treeline/docs
USER 65532:65532
ENTRYPOINT ["/usr/local/bin/treeline"]
