import protobuf from 'protobufjs';

// Independent of the server's decoder, so that a mistake shared by both ends cannot hide.
const { root } = protobuf.parse(`
  syntax = "proto3";
  message Value {
    oneof value { string stringValue = 1; bool boolValue = 2; int64 intValue = 3; double doubleValue = 4; List arrayValue = 5; }
  }
  message List { repeated Value values = 1; }
  message Pair { string key = 1; Value value = 2; }
  message Resource { repeated Pair attributes = 1; }
  message Log {
    int32 severityNumber = 2; Value body = 5; repeated Pair attributes = 6;
    bytes traceId = 9; bytes spanId = 10; string eventName = 12;
  }
  message Event { string name = 2; repeated Pair attributes = 3; }
  message Status { string message = 2; int32 code = 3; }
  message Span {
    bytes traceId = 1; bytes spanId = 2; bytes parentSpanId = 4; string name = 5; int32 kind = 6;
    repeated Pair attributes = 9; repeated Event events = 11; Status status = 15;
  }
  message ScopeLogs { repeated Log logRecords = 2; }
  message ScopeSpans { repeated Span spans = 2; }
  message ResourceLogs { Resource resource = 1; repeated ScopeLogs scopeLogs = 2; }
  message ResourceSpans { Resource resource = 1; repeated ScopeSpans scopeSpans = 2; }
  message logs { repeated ResourceLogs resourceLogs = 1; }
  message traces { repeated ResourceSpans resourceSpans = 1; }
`);

/** The log records or spans of an export request, with hex ids and with attributes as plain objects. */
export function decodeOtlp(signal, body, isJson) {
  const type = root.lookupType(signal);
  const request = isJson ? JSON.parse(body) : type.toObject(type.decode(body), { longs: Number });
  return (request.resourceLogs ?? request.resourceSpans ?? []).flatMap((group) =>
    (group.scopeLogs ?? group.scopeSpans)
      .flatMap((scope) => scope.logRecords ?? scope.spans)
      .map((record) => ({
        ...record,
        traceId: hex(record.traceId),
        spanId: hex(record.spanId),
        parentSpanId: hex(record.parentSpanId),
        body: record.body && plain(record.body),
        attributes: attributesOf(record),
        events: (record.events ?? []).map((event) => ({ name: event.name, attributes: attributesOf(event) })),
        resource: attributesOf(group.resource),
      })),
  );
}

const hex = (id) => (id instanceof Uint8Array ? Buffer.from(id).toString('hex') : id);
const plain = (value) => (value.arrayValue ? (value.arrayValue.values ?? []).map(plain) : Object.values(value)[0]);
const attributesOf = (owner) => Object.fromEntries((owner.attributes ?? []).map((a) => [a.key, plain(a.value)]));
