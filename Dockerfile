# The last stage, and so the default, is the program. The target "postgres" is a
# server with the foreign data wrapper.

FROM golang:1.26-bookworm AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -o /out/pud-fdw ./cmd/pud-fdw

FROM postgres:15-bookworm AS extension
RUN apt-get update && apt-get install -y --no-install-recommends make gcc libc6-dev postgresql-server-dev-15
COPY fdw/extension /src
RUN make -C /src install DESTDIR=/out

FROM postgres:15-bookworm AS postgres
COPY --from=extension /out/ /
COPY --from=build /out/pud-fdw /usr/local/bin/pud-fdw

FROM debian:bookworm-slim AS program
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/pud-fdw /usr/local/bin/pud-fdw
USER nobody
ENTRYPOINT ["pud-fdw"]
CMD ["serve"]
