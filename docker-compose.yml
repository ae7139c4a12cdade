# Apps -> Collector -> ClickHouse <- dashboard, on one machine. docs/scale-out.md says how to start it.
name: faultline

x-checks: &checks
  interval: 5s
  timeout: 5s
  retries: 5
  start_period: 60s

x-clickhouse-login: &clickhouse-login
  CLICKHOUSE_USER: faultline
  CLICKHOUSE_PASSWORD: ${CLICKHOUSE_PASSWORD:?set it in .env, for example from openssl rand -hex 24}

services:
  clickhouse:
    image: clickhouse/clickhouse-server:26.7.13.12
    environment: *clickhouse-login
    volumes:
      - clickhouse:/var/lib/clickhouse
    ulimits:
      nofile: 262144
    healthcheck:
      <<: *checks
      # By name, because a first start briefly runs a server on the container's loopback alone.
      test: [CMD, wget, -q, -O, /dev/null, "http://clickhouse:8123/ping"]
    restart: unless-stopped

  collector:
    build:
      context: .
      target: collector
    # COMPOSE_PROFILES=jaeger both starts Jaeger and adds jaeger.yaml here.
    command:
      - --config=/etc/collector/production.yaml
      - --config=/etc/collector/${COMPOSE_PROFILES:-production}.yaml
    environment:
      <<: *clickhouse-login
      CLICKHOUSE_ENDPOINT: tcp://clickhouse:9000
      COLLECTOR_HOST: 0.0.0.0
      COLLECTOR_QUEUE_DIR: /queue
      JAEGER_ENDPOINT: http://jaeger:4318
    ports:
      - 127.0.0.1:4317:4317
      - 127.0.0.1:4318:4318
    volumes:
      - ./collector-config:/etc/collector:ro
      - queue:/queue
    depends_on:
      clickhouse:
        condition: service_healthy
    healthcheck:
      <<: *checks
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:13133/"]
    stop_grace_period: 60s
    restart: unless-stopped

  dashboard:
    build: .
    environment:
      FAULTLINE_CLICKHOUSE_URL: http://faultline:${CLICKHOUSE_PASSWORD}@clickhouse:8123/otel
      FAULTLINE_READ_TOKEN: ${FAULTLINE_READ_TOKEN:?set it in .env, for example from openssl rand -hex 24}
      FAULTLINE_INGEST_TOKEN: ${FAULTLINE_INGEST_TOKEN:?set it in .env, for example from openssl rand -hex 24}
      FAULTLINE_READ_TOKEN_2: ${FAULTLINE_READ_TOKEN_2:-}
      FAULTLINE_INGEST_TOKEN_2: ${FAULTLINE_INGEST_TOKEN_2:-}
      FAULTLINE_WEBHOOK_URL: ${FAULTLINE_WEBHOOK_URL:-}
      FAULTLINE_WEBHOOK_URL_2: ${FAULTLINE_WEBHOOK_URL_2:-}
      # Links in alerts and DSNs are made from it.
      FAULTLINE_PUBLIC_URL: ${FAULTLINE_PUBLIC_URL:-http://127.0.0.1:8080}
    # Sentry's SDKs send to this port, not to the Collector. For a DSN: docker compose run --rm dashboard keys add SERVICE
    ports:
      - 127.0.0.1:8080:4318
    # The Collector creates the tables that the dashboard reads.
    depends_on:
      collector:
        condition: service_healthy
    healthcheck:
      <<: *checks
      test: [CMD, node, -e, "fetch('http://127.0.0.1:4318/healthz').then((answer) => process.exit(answer.ok ? 0 : 1))"]
    init: true
    restart: unless-stopped

  shop:
    build: .
    entrypoint: [node, --import, faultline/register, examples/shop/server.mjs]
    environment:
      HOST: 0.0.0.0
      OTEL_SERVICE_NAME: shop
      OTEL_EXPORTER_OTLP_ENDPOINT: http://collector:4318
    ports:
      - 127.0.0.1:3000:3000
    depends_on:
      collector:
        condition: service_healthy
    healthcheck:
      <<: *checks
      test: [CMD, node, -e, "fetch('http://127.0.0.1:3000/healthz').then((answer) => process.exit(answer.ok ? 0 : 1))"]
    init: true
    restart: unless-stopped

  jaeger:
    profiles: [jaeger]
    image: jaegertracing/jaeger:2.12.0
    ports:
      - 127.0.0.1:16686:16686
    healthcheck:
      <<: *checks
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:13133/status"]
    restart: unless-stopped

volumes:
  clickhouse:
  queue:
