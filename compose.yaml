# PostgreSQL, the API and workers. docs/guides/production.md has the steps:
#   export POSTGRES_PASSWORD=...
#   docker compose run --rm -T api demopt keys create NAME
#   docker compose up --detach --scale worker=4
name: demopt

x-demopt: &demopt
  build: .
  restart: unless-stopped
  stop_grace_period: 30s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    db:
      condition: service_healthy
  # Further DEMOPT_* settings, one a line.
  env_file:
    - path: demopt.env
      required: false
  environment:
    DEMOPT_DATABASE_URL: postgresql://demopt@db/demopt
    # Apart from the URL, so that it may hold any character.
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD to a password of your own}

services:
  db:
    image: postgres:17
    restart: unless-stopped
    # Each API or worker process may open 30 connections.
    command: [postgres, -c, max_connections=300]
    shm_size: 256mb
    environment:
      POSTGRES_USER: demopt
      POSTGRES_DB: demopt
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD to a password of your own}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: while the image sets up a new database, it answers on its socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, demopt]
      interval: 5s
      timeout: 5s
      start_period: 60s

  api:
    <<: *demopt
    # It refuses this address until a key exists, so no Host is served without one.
    # The image's health check reads /readyz.
    command: [demopt, serve, --host, 0.0.0.0, --port, "8000", --workers, "0"]
    ports:
      - ${API_ADDRESS:-127.0.0.1}:${API_PORT:-8000}:8000

  worker:
    <<: *demopt
    command: [demopt, worker, --workers, "${SOLVERS_PER_WORKER:-2}"]
    deploy:
      replicas: 2
    healthcheck:
      # A worker serves no port. This shows that it can log in to the database.
      test:
        - CMD
        - python
        - -c
        - import os, psycopg; psycopg.connect(os.environ["DEMOPT_DATABASE_URL"], connect_timeout=5).close()
      interval: 30s
      timeout: 10s

volumes:
  database:
