# docs/deployment.md describes the settings. They are read from a file called .env beside this one.
x-esoapp: &esoapp
  build: .
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    DATABASE_URL: ${DATABASE_URL:-postgres://esoapp@postgres:5432/esoapp}
    # Kept out of the URL, where some characters would need escaping.
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    REDIS_URL: ${REDIS_URL:-redis://redis:6379/0}
    ESOAPP_URL: ${ESOAPP_URL:-http://localhost:8000}
    # The port is published to this machine alone, and Docker hides which address connected.
    ESOAPP_TRUSTED_PROXY: "*"
  volumes:
    - home:/data
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

services:
  web:
    <<: *esoapp
    ports:
      - "127.0.0.1:8000:8000"

  worker:
    <<: *esoapp
    command: ["esoapp", "worker"]
    stop_grace_period: 1m
    # Healthy while it can reach Redis. A worker that dies ends its container, which is started again.
    healthcheck:
      test: ["CMD", "python", "-c", "import os, redis; redis.Redis.from_url(os.environ['REDIS_URL']).ping()"]
      interval: 30s
      timeout: 10s

  postgres:
    image: postgres:17
    restart: unless-stopped
    # PostgreSQL would otherwise log the statement and the values behind an error, which can name a holder.
    # The keepalives free the book's lock within minutes, and not hours, if its holder's machine vanishes.
    command:
      - postgres
      - --log_min_error_statement=panic
      - --log_error_verbosity=terse
      - --tcp_keepalives_idle=30
      - --tcp_keepalives_interval=10
    shm_size: 256mb
    environment:
      POSTGRES_USER: esoapp
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "esoapp"]
      interval: 5s
      retries: 20

  redis:
    image: redis:7
    restart: unless-stopped
    volumes:
      - redis:/data
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 5s
      retries: 20

volumes:
  home:
  postgres:
  redis:
