# A Collector that writes to ClickHouse, for `faultline serve --clickhouse`. docs/scale-out.md lists the variables.

receivers:
  otlp:
    protocols:
      grpc:
        endpoint: ${env:COLLECTOR_HOST:-127.0.0.1}:${env:COLLECTOR_GRPC_PORT:-4317}
        max_recv_msg_size_mib: 20 # as much as over HTTP: a batch of errors with their chains can pass the default 4
      http:
        endpoint: ${env:COLLECTOR_HOST:-127.0.0.1}:${env:COLLECTOR_HTTP_PORT:-4318}

processors:
  memory_limiter:
    check_interval: 1s
    limit_mib: ${env:COLLECTOR_MEMORY_MIB:-2048}

  # All spans of a trace must reach the same Collector. They wait in memory, not in the queue on disk.
  tail_sampling:
    decision_wait: ${env:COLLECTOR_DECISION_WAIT:-30s}
    num_traces: 200000
    block_on_overflow: true # slow the senders rather than evict a trace that is still undecided
    decision_cache:
      # Late spans of a kept trace are kept too. Dropped traces are not cached, so that a late failure is judged anew.
      sampled_cache_size: 1000000
    policies:
      - name: failed
        type: status_code
        status_code:
          status_codes: [ERROR]
      # A recovered error leaves the status of its span alone.
      - name: exception
        type: ottl_condition
        ottl_condition:
          error_mode: ignore
          spanevent: ['spanevent.name == "exception"']
      - name: healthy
        type: probabilistic
        probabilistic:
          sampling_percentage: ${env:COLLECTOR_KEEP_HEALTHY_PERCENT:-5}

exporters:
  clickhouse:
    endpoint: ${env:CLICKHOUSE_ENDPOINT}
    database: ${env:CLICKHOUSE_DB:-otel}
    username: ${env:CLICKHOUSE_USER:-default}
    password: ${env:CLICKHOUSE_PASSWORD}
    ttl: 168h # of all logs and spans; Faultline's own tables keep errors for longer
    async_insert: false # the queue below already makes large batches
    timeout: 60s
    retry_on_failure:
      initial_interval: 1s
      max_interval: 10s
      max_elapsed_time: 0 # never give up
    sending_queue:
      storage: file_storage
      sizer: items
      queue_size: ${env:COLLECTOR_QUEUE_ITEMS:-10000000} # when it is full, senders of logs are told to retry
      num_consumers: 4
      batch:
        flush_timeout: 1s
        min_size: 10000
        max_size: 50000
  nop:

extensions:
  file_storage:
    directory: ${env:COLLECTOR_QUEUE_DIR:-./collector-queue}
    create_directory: true
    fsync: true
    compaction:
      on_rebound: true
      directory: ${env:COLLECTOR_QUEUE_DIR:-./collector-queue}
  health_check:
    endpoint: ${env:COLLECTOR_HOST:-127.0.0.1}:${env:COLLECTOR_HEALTH_PORT:-13133}

service:
  extensions: [file_storage, health_check]
  telemetry:
    metrics:
      readers:
        - pull:
            exporter:
              prometheus:
                host: ${env:COLLECTOR_HOST:-127.0.0.1}
                port: ${env:COLLECTOR_METRICS_PORT:-8888}
  pipelines:
    # The log record is the primary signal of an error, so logs are never sampled.
    logs:
      receivers: [otlp]
      processors: [memory_limiter]
      exporters: [clickhouse]
    traces:
      receivers: [otlp]
      processors: [memory_limiter, tail_sampling]
      exporters: [clickhouse]
    # Accepted and discarded, so that default SDK set-ups see no errors. Name your metrics exporter here.
    metrics:
      receivers: [otlp]
      exporters: [nop]
