# Any image with Go 1.26 or later and Debian's CA bundle will do.
ARG BUILDER=golang:1.26

FROM --platform=$BUILDPLATFORM $BUILDER AS build
ARG TARGETARCH
ARG VERSION=unknown
WORKDIR /src
COPY go.mod go.sum ./
COPY api api
COPY cmd/tasker cmd/tasker
COPY config/crd config/crd
COPY config/rbac config/rbac
COPY internal internal
RUN CGO_ENABLED=0 GOOS=linux GOARCH=$TARGETARCH \
    go build -trimpath -buildvcs=false -ldflags "-s -w -X main.version=$VERSION" -o /tasker ./cmd/tasker

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /tasker /tasker
USER 65532:65532
ENTRYPOINT ["/tasker"]
CMD ["operator"]
