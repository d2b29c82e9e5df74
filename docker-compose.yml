# A database to try things on, with a table that a worker keeps clean. See docs/containers.md.

x-client: &client
  PGHOST: postgres
  PGDATABASE: demo
  PGUSER: demo
  PGPASSWORD: demo

services:
  postgres:
    build: { context: ., target: postgres }
    command: [postgres, -c, wal_level=logical]
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-postgres}
    ports: ["127.0.0.1:${PUD_POSTGRES_PORT:-5433}:5432"]
    volumes:
      - data:/var/lib/postgresql/data
      - ./docker/roles.sql:/docker-entrypoint-initdb.d/roles.sql:ro
    healthcheck:
      # Over TCP, since the server that runs roles.sql answers on its socket.
      test: [CMD, pg_isready, --host=127.0.0.1]
      interval: 2s
      retries: 60
    restart: unless-stopped

  migrate:
    build: { context: ., target: program }
    command: [migrate]
    environment: *client
    depends_on:
      postgres: { condition: service_healthy }

  demo-data:
    image: postgres:15-bookworm
    working_dir: /project
    command: [psql, --no-psqlrc, --quiet, --single-transaction, --set=ON_ERROR_STOP=1, --file=docker/demo.sql]
    environment: *client
    volumes: ["./docker:/project/docker:ro"]
    depends_on:
      migrate: { condition: service_completed_successfully }

  worker:
    build: { context: ., target: program }
    command: [serve, "--listen=0.0.0.0:9187"]
    environment: *client
    ports: ["127.0.0.1:${PUD_METRICS_PORT:-9187}:9187"]
    stop_grace_period: 35s
    restart: unless-stopped
    depends_on:
      demo-data: { condition: service_completed_successfully }

volumes:
  data:
