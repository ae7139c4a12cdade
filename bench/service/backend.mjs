import { once } from 'node:events';
import { createServer } from 'node:http';
import { gunzipSync } from 'node:zlib';
import protobuf from 'protobufjs';

/** The nested messages under one field number of a protobuf message. */
function messagesIn(bytes, field) {
  const reader = protobuf.Reader.create(bytes);
  const messages = [];
  while (reader.pos < reader.len) {
    const tag = reader.uint32();
    if (tag >>> 3 === field) messages.push(reader.bytes());
    else reader.skipType(tag & 7);
  }
  return messages;
}

/** Logs and spans are both listed by resource and then by scope. */
function countRecords(request) {
  const scopes = messagesIn(request, 1).flatMap((resource) => messagesIn(resource, 2));
  return scopes.flatMap((scope) => messagesIn(scope, 2)).length;
}

/** Takes OTLP and Sentry's protocol on loopback, and counts what arrives. `env` points a service to it. */
export async function startBackend() {
  const arrived = { spans: 0, logs: 0, events: 0 };
  const server = createServer((request, response) => {
    const chunks = [];
    request.on('data', (chunk) => chunks.push(chunk));
    request.on('end', () => {
      const sent = Buffer.concat(chunks);
      const body = request.headers['content-encoding'] === 'gzip' ? gunzipSync(sent) : sent;
      const isOtlp = request.url.startsWith('/v1/');
      if (request.url === '/v1/traces') arrived.spans += countRecords(body);
      if (request.url === '/v1/logs') arrived.logs += countRecords(body);
      if (!isOtlp && body.includes('\n{"type":"event"')) arrived.events++;
      response.end(isOtlp ? '' : '{}');
    });
  });
  server.keepAliveTimeout = 60_000;
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const host = `127.0.0.1:${server.address().port}`;
  return { arrived, env: { OTEL_EXPORTER_OTLP_ENDPOINT: `http://${host}`, SENTRY_DSN: `http://key@${host}/1` } };
}
