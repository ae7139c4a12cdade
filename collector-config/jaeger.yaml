# Given as a second --config after production.yaml, this sends the kept traces to Jaeger as well.

exporters:
  otlp_http/jaeger:
    endpoint: ${env:JAEGER_ENDPOINT}
    # Jaeger is optional: while it is away, its copy is dropped at once, and ClickHouse's is not held up.
    retry_on_failure:
      enabled: false

service:
  pipelines:
    traces:
      exporters: [clickhouse, otlp_http/jaeger]
