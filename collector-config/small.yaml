# One Collector in front of `faultline serve`. It adds OTLP over gRPC, and a queue on disk that holds whatever arrives
# while Faultline is down. docs/scale-out.md lists the variables.

receivers:
  # No larger than Faultline takes, so that the sender is refused rather than an accepted batch dropped.
  otlp:
    protocols:
      grpc:
        endpoint: ${env:COLLECTOR_HOST:-127.0.0.1}:${env:COLLECTOR_GRPC_PORT:-4317}
        max_recv_msg_size_mib: 16
      http:
        endpoint: ${env:COLLECTOR_HOST:-127.0.0.1}:${env:COLLECTOR_HTTP_PORT:-4318}
        max_request_body_size: 16777216

processors:
  memory_limiter:
    check_interval: 1s
    limit_mib: ${env:COLLECTOR_MEMORY_MIB:-512}

exporters:
  otlp_http/faultline:
    # No default: `faultline serve` and this Collector would both take port 4318, and it would send to itself.
    endpoint: ${env:FAULTLINE_URL}
    headers:
      Authorization: Bearer ${env:FAULTLINE_INGEST_TOKEN:-none}
    retry_on_failure:
      initial_interval: 1s
      max_interval: 10s
      max_elapsed_time: 0 # never give up
    sending_queue:
      storage: file_storage
      sizer: bytes
      queue_size: 1073741824 # when it is full, senders are told to retry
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
      level: none
  pipelines:
    logs:
      receivers: [otlp]
      processors: [memory_limiter]
      exporters: [otlp_http/faultline]
    traces:
      receivers: [otlp]
      processors: [memory_limiter]
      exporters: [otlp_http/faultline]
    # Accepted and discarded, as by `faultline serve`, so that default SDK set-ups see no errors.
    metrics:
      receivers: [otlp]
      exporters: [nop]
