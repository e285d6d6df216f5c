# The hook server on PostgreSQL. This file has never been run.
#   wakit-hooks init && sudo chown 1000 config.json
#   echo "POSTGRES_PASSWORD=$(openssl rand -hex 16)" > .env
#   docker compose up
services:
  hooks:
    build: .
    init: true
    restart: unless-stopped
    depends_on:
      database:
        condition: service_healthy
    environment:
      WAKIT_HOOKS_DATABASE_URL: postgres://wakit:${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}@database/wakit
    ports:
      - 127.0.0.1:8080:8080
    volumes:
      - ./config.json:/etc/wakit/config.json:ro
      - hooks:/data

  database:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: wakit
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
    healthcheck:
      test: [CMD, pg_isready, --username, wakit, --host, 127.0.0.1]
      interval: 5s
    volumes:
      - database:/var/lib/postgresql/data

volumes:
  hooks:
  database:
