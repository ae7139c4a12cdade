import protobuf from 'protobufjs';
import { HttpError } from '../http-error.ts';
import type { Encoding } from './encoding.ts';
import { MAX_ELEMENTS, tooLarge } from './limits.ts';

// The fields of opentelemetry-proto that we read. It is declared as proto2, which is the same on the wire, so that a
// stray byte that is not UTF-8 costs one character rather than the batch.
const { root } = protobuf.parse(`
  syntax = "proto2";

  message AnyValue {
    oneof value {
      string string_value = 1;
      bool bool_value = 2;
      int64 int_value = 3;
      double double_value = 4;
      ArrayValue array_value = 5;
      KeyValueList kvlist_value = 6;
      bytes bytes_value = 7;
    }
  }
  message ArrayValue { repeated AnyValue values = 1; }
  message KeyValueList { repeated KeyValue values = 1; }
  message KeyValue { optional string key = 1; optional AnyValue value = 2; }
  message Resource { repeated KeyValue attributes = 1; }

  message LogsRequest { repeated ResourceLogs resource_logs = 1; }
  message ResourceLogs { optional Resource resource = 1; repeated ScopeLogs scope_logs = 2; }
  message Scope { optional string name = 1; }
  message ScopeLogs { optional Scope scope = 1; repeated LogRecord log_records = 2; }
  message LogRecord {
    optional fixed64 time_unix_nano = 1;
    optional int32 severity_number = 2;
    optional string severity_text = 3;
    optional AnyValue body = 5;
    repeated KeyValue attributes = 6;
    optional bytes trace_id = 9;
    optional bytes span_id = 10;
    optional fixed64 observed_time_unix_nano = 11;
    optional string event_name = 12;
  }

  message TracesRequest { repeated ResourceSpans resource_spans = 1; }
  message ResourceSpans { optional Resource resource = 1; repeated ScopeSpans scope_spans = 2; }
  message ScopeSpans { repeated Span spans = 2; }
  message Span {
    optional bytes trace_id = 1;
    optional bytes span_id = 2;
    optional bytes parent_span_id = 4;
    optional string name = 5;
    optional int32 kind = 6;
    optional fixed64 start_time_unix_nano = 7;
    optional fixed64 end_time_unix_nano = 8;
    repeated KeyValue attributes = 9;
    repeated Event events = 11;
    optional SpanStatus status = 15;
  }
  message Event { optional fixed64 time_unix_nano = 1; optional string name = 2; repeated KeyValue attributes = 3; }
  message SpanStatus { optional string message = 2; optional int32 code = 3; }

  message Response { optional PartialSuccess partial_success = 1; }
  message PartialSuccess { optional int64 rejected = 1; optional string error_message = 2; }
  message Status { optional int32 code = 1; optional string message = 2; }
`);

const REQUESTS = { logs: root.lookupType('LogsRequest'), traces: root.lookupType('TracesRequest') };

class BoundedReader extends protobuf.BufferReader {
  fields = 0;

  override tag(): number {
    if (++this.fields > MAX_ELEMENTS) throw tooLarge(`${MAX_ELEMENTS} fields`);
    return super.tag();
  }
}

const encode = (type: string, message: object) => new Uint8Array(root.lookupType(type).encode(message).finish());

export const protobufEncoding: Encoding = {
  contentType: 'application/x-protobuf',
  parse(signal, body) {
    try {
      return REQUESTS[signal].decode(new BoundedReader(body));
    } catch (error) {
      if (error instanceof HttpError) throw error;
      throw new HttpError(400, `the body is not OTLP ${signal} in protobuf: ${(error as Error).message}`);
    }
  },
  success: (_signal, partialSuccess) => encode('Response', { partialSuccess }),
  status: (code, message) => encode('Status', { code, message }),
};
