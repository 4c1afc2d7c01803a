# Postgres, Directus with the extension, the worker and a mail catcher. See docs/deployment.md.
name: driftstop

x-shared: &shared
  DB_CLIENT: pg
  DB_HOST: postgres
  DB_PORT: "5432"
  DB_DATABASE: directus
  DB_USER: directus
  DB_PASSWORD: ${DB_PASSWORD:?Set it in .env}
  DRIFTSTOP_SECRET: ${DRIFTSTOP_SECRET:?Set it in .env}
  DRIFTSTOP_WORKER_URL: http://worker:8477
  PUBLIC_URL: ${PUBLIC_URL:?Set it in .env}
  EMAIL_FROM: ${EMAIL_FROM:?Set it in .env}
  EMAIL_SMTP_HOST: ${EMAIL_SMTP_HOST:-mail}
  EMAIL_SMTP_PORT: ${EMAIL_SMTP_PORT:-1025}
  EMAIL_SMTP_SECURE: ${EMAIL_SMTP_SECURE:-false}
  EMAIL_SMTP_USER: ${EMAIL_SMTP_USER:-}
  EMAIL_SMTP_PASSWORD: ${EMAIL_SMTP_PASSWORD:-}

services:
  postgres:
    image: postgres:16.10-bookworm
    restart: unless-stopped
    environment:
      POSTGRES_DB: directus
      POSTGRES_USER: directus
      POSTGRES_PASSWORD: ${DB_PASSWORD:?Set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: while the image sets a database up, only its socket answers.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=directus]
      interval: 5s
      start_period: 30s

  # Directus's image has no npm, so the built extension comes out of the worker's.
  extension:
    build: .
    command: [extension, /extensions]
    volumes:
      - extensions:/extensions
    healthcheck:
      disable: true

  directus:
    image: directus/directus:11.17.4
    restart: unless-stopped
    depends_on:
      postgres: {condition: service_healthy}
      extension: {condition: service_completed_successfully}
    ports:
      - 127.0.0.1:8055:8055
    environment:
      <<: *shared
      SECRET: ${DIRECTUS_SECRET:?Set it in .env}
      ADMIN_EMAIL: ${ADMIN_EMAIL:?Set it in .env}
      ADMIN_PASSWORD: ${ADMIN_PASSWORD:?Set it in .env}
      ADMIN_TOKEN: ${ADMIN_TOKEN:?Set it in .env}
      EMAIL_TRANSPORT: smtp
      EXTENSIONS_MUST_LOAD: "true"
      WEBSOCKETS_ENABLED: "true"
      TELEMETRY: "false"
    volumes:
      - extensions:/directus/extensions
      - uploads:/directus/uploads
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8055/server/ping"]
      interval: 5s
      start_period: 2m

  worker:
    build: .
    restart: unless-stopped
    # After Directus, whose first start creates the tables that the first audit reads.
    depends_on:
      directus: {condition: service_healthy}
    environment:
      <<: *shared
      DRIFTSTOP_DIRECTUS_URL: http://directus:8055
      DRIFTSTOP_DIRECTUS_TOKEN: ${ADMIN_TOKEN:?Set it in .env}
      DRIFTSTOP_EMAIL_TO: ${DRIFTSTOP_EMAIL_TO:-}
      DRIFTSTOP_SCHEDULE: ${DRIFTSTOP_SCHEDULE:-}
    volumes:
      # The folder, not the file: editors replace a file, and the container would keep the old one.
      - ./policy:/policy:ro
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    stop_grace_period: 20s

  mail:
    image: axllent/mailpit:v1.27.0
    restart: unless-stopped
    ports:
      - 127.0.0.1:8025:8025
    healthcheck:
      test: [CMD, /mailpit, readyz]
      interval: 10s

volumes:
  database:
  extensions:
  uploads:
