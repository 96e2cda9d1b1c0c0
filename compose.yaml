# PostgreSQL, the API and workers. docs/how-to/operator/containers.md says how to run it.
name: millplan

x-millplan: &millplan
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    database:
      condition: service_healthy

x-settings: &settings
  MILLPLAN_DATABASE_URL: postgresql://millplan@database/millplan
  # The password is not in the URL, so that none of its characters needs escaping.
  PGPASSWORD: ${POSTGRES_PASSWORD:?set it to a password of your choosing}
  # The API and the workers both store events, and the workers send them.
  MILLPLAN_WEBHOOK_URLS: ${MILLPLAN_WEBHOOK_URLS:-}
  MILLPLAN_WEBHOOK_SECRET: ${MILLPLAN_WEBHOOK_SECRET:-}

services:
  database:
    image: postgres:18
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: millplan
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it to a password of your choosing}
    volumes:
      - database:/var/lib/postgresql
    healthcheck:
      # Check over TCP: the temporary server that sets up a new volume has only a Unix socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=millplan]
      interval: 5s
      retries: 12

  api:
    <<: *millplan
    command: [serve, --host=0.0.0.0, --workers=0]
    environment:
      <<: *settings
      MILLPLAN_API_KEYS: ${MILLPLAN_API_KEYS:?set it to name:key,name:key}
      MILLPLAN_ROLES: ${MILLPLAN_ROLES:-}
    ports:
      - ${PORT:-8000}:8000

  worker:
    <<: *millplan
    command: [worker]
    environment: *settings
    # A worker derives its number of threads and its memory cap from these limits.
    cpus: ${WORKER_CPUS:-2}
    mem_limit: ${WORKER_MEMORY:-4g}
    healthcheck:
      disable: true # A worker has no port. /metrics counts the live workers

volumes:
  database:
