# The stock Collector image has no program for a health check, and no folder that its user may write a queue to.
FROM otel/opentelemetry-collector-contrib:0.165.0 AS stock-collector

FROM alpine:3.22.1 AS collector
COPY --from=stock-collector /otelcol-contrib /otelcol-contrib
RUN mkdir /queue && chown 10001 /queue
USER 10001
ENTRYPOINT ["/otelcol-contrib"]

FROM node:24.21.0-bookworm-slim AS build
WORKDIR /app
COPY . .
RUN npm ci --ignore-scripts && npm run build && npm prune --omit=dev --ignore-scripts
# The example shop is an Express app. Faultline itself does not need Express.
RUN npm install --prefix examples/shop --no-save --no-package-lock --ignore-scripts express@5.3.0

# `faultline serve` by default. It also holds the example shop.
FROM node:24.21.0-bookworm-slim AS faultline
ENV NODE_ENV=production
WORKDIR /app
COPY --from=build /app/package.json /app/LICENSE ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY --from=build /app/examples/shop examples/shop
# For SQLite, when there is no ClickHouse. Mount a volume here.
RUN install -d -o node .faultline
USER node
EXPOSE 4318
ENTRYPOINT ["node", "dist/cli/main.mjs"]
CMD ["serve", "--host", "0.0.0.0"]
