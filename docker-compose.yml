# The three passwords come from the environment or an .env file: see docs/operation.md.
x-wearabouts: &wearabouts
  build: .
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes: ["data:/data"]
  environment:
    WEARABOUTS_DATABASE_URL: postgresql://wearabouts:${POSTGRES_PASSWORD:?}@database/wearabouts
    WEARABOUTS_REDIS_URL: redis://:${REDIS_PASSWORD:?}@redis:6379/0
    WEARABOUTS_ADMIN_PASSWORD: ${WEARABOUTS_ADMIN_PASSWORD:?}
    WEARABOUTS_WEBHOOK_ALLOW: ${WEARABOUTS_WEBHOOK_ALLOW:-}
    WEARABOUTS_RAW_RETENTION_DAYS: ${WEARABOUTS_RAW_RETENTION_DAYS:-}
    WEARABOUTS_METRICS_TOKEN: ${WEARABOUTS_METRICS_TOKEN:-}
    WEARABOUTS_LOG_LEVEL: ${WEARABOUTS_LOG_LEVEL:-warning}
    FORWARDED_ALLOW_IPS: ${FORWARDED_ALLOW_IPS:-127.0.0.1}

x-running: &running
  restart: unless-stopped
  stop_grace_period: 1m
  depends_on:
    migration: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

services:
  database:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: wearabouts
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, wearabouts]
      interval: 5s
      retries: 12

  redis:
    image: redis:7
    restart: unless-stopped
    # It keeps nothing that the database does not, so it needs no disk.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?}
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s
      retries: 12

  migration:
    <<: *wearabouts
    command: [admin, migrate]
    depends_on:
      database: {condition: service_healthy}

  api:
    <<: [*wearabouts, *running]
    command: [serve, --host, 0.0.0.0]
    ports: ["127.0.0.1:${WEARABOUTS_PORTS:-8000}:8000"]
    ulimits:
      nofile: 65536  # a connection for each live patient
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s
      start_period: 30s

  worker:
    <<: [*wearabouts, *running]
    command: [worker]
    healthcheck:
      test: [CMD, wearabouts, worker, --check]
      interval: 1m
      start_period: 30s

volumes:
  database:
  data:
