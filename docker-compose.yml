# docker compose up --build, then http://127.0.0.1:8000/docs
name: rnought

x-rnought: &rnought
  build: .
  init: true
  restart: unless-stopped
  environment:
    RNOUGHT_DATABASE_URL: postgresql://rnought:${POSTGRES_PASSWORD:-rnought}@postgres:5432/rnought
    RNOUGHT_BROKER_URL: redis://redis:6379/0
    # Taken from the shell or a .env file; an empty one keeps its default.
    RNOUGHT_WORKERS: "${RNOUGHT_WORKERS:-}"
    RNOUGHT_MEMORY_MB: "${RNOUGHT_MEMORY_MB:-}"
    RNOUGHT_STEP_SECONDS: "${RNOUGHT_STEP_SECONDS:-}"
    RNOUGHT_RETENTION_DAYS: "${RNOUGHT_RETENTION_DAYS:-}"
    RNOUGHT_LOG_LEVEL: "${RNOUGHT_LOG_LEVEL:-}"
    RNOUGHT_ALLOWED_HOSTS: "${RNOUGHT_ALLOWED_HOSTS:-}"
    RNOUGHT_REQUESTS_PER_SECOND: "${RNOUGHT_REQUESTS_PER_SECOND:-}"
    RNOUGHT_QUEUED_JOBS: "${RNOUGHT_QUEUED_JOBS:-}"
    RNOUGHT_QUEUED_PARTS: "${RNOUGHT_QUEUED_PARTS:-}"
    RNOUGHT_SCHEDULES: "${RNOUGHT_SCHEDULES:-}"
    RNOUGHT_WEBHOOK_NETWORKS: "${RNOUGHT_WEBHOOK_NETWORKS:-}"
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}

services:
  api:
    <<: *rnought
    # A container cannot be reached on its own loopback, so it is `ports` that keeps others out.
    command: [rnought, serve, --allow-keyless, --host, 0.0.0.0, --port, "8000"]
    ports:
      # Before publishing on another address: docker compose exec api rnought keys create NAME
      - 127.0.0.1:8000:8000
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request as web; web.build_opener(web.ProxyHandler({})).open("http://127.0.0.1:8000/readyz")
      interval: 10s
      timeout: 5s
      start_period: 30s

  worker:
    <<: *rnought
    command: [rnought-worker]

  postgres:
    image: postgres:16-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: rnought
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-rnought}
      POSTGRES_DB: rnought
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: while the image sets up a new database, a temporary server answers on the socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, rnought]
      interval: 2s
      retries: 30

  redis:
    image: redis:7-alpine
    restart: unless-stopped
    # Nothing here needs keeping: lost messages are sent again from the database.
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
      retries: 30

volumes:
  postgres:
