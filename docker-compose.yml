# Lakegate with its own PostgreSQL, under jwt. No secret has a default: docs/deployment.md shows how to make them.
services:
  lakegate:
    build: .
    init: true
    restart: unless-stopped
    stop_grace_period: 40s
    ports:
      # Lakegate speaks plain HTTP. Put a TLS proxy in front of it before publishing this any further.
      - 127.0.0.1:4000:4000
    environment:
      DATABASE_URL: postgresql://lakegate:${POSTGRES_PASSWORD:?set it to a long password of letters and digits}@postgres:5432/lakegate
      LAKEGATE_AUTH: jwt
      LAKEGATE_JWT_SECRET: ${LAKEGATE_JWT_SECRET:?set it to at least 32 random bytes}
      LAKEGATE_SERVICE_ADMINS: ${LAKEGATE_SERVICE_ADMINS:?name the users who may create metalakes}
    depends_on:
      postgres:
        condition: service_healthy

  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: lakegate
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it to a long password of letters and digits}
      POSTGRES_DB: lakegate
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      # Over TCP, because the image's first start runs a temporary server that answers on the socket only.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=lakegate]
      interval: 2s
      retries: 30

volumes:
  postgres:
