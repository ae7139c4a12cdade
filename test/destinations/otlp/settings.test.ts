import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { resourceAttributes } from '../../../src/destinations/otlp/resource.ts';
import { backendOf, exportersOf } from '../../../src/destinations/otlp/settings.ts';
import { pem } from '../../delivery/network.ts';
import { scratchFolder } from '../../support/process.ts';

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

function logsBackend(settings) {
  for (const [name, value] of Object.entries(settings)) vi.stubEnv(`OTEL_EXPORTER_OTLP_${name}`, value);
  return backendOf('logs');
}

test.each([
  [{ ENDPOINT: '' }, 'http://localhost:4318/v1/logs'],
  [{ ENDPOINT: ' "HTTP://Collector:4318/" ' }, 'http://collector:4318/v1/logs'],
  [{ ENDPOINT: 'https://vendor.example/otlp//' }, 'https://vendor.example/otlp/v1/logs'],
  [{ ENDPOINT: 'http://collector:4318/v1/traces' }, 'http://collector:4318/v1/logs'],
  [{ ENDPOINT: 'localhost:4318' }, 'http://localhost:4318/v1/logs'],
  [{ ENDPOINT: 'vendor.example:443' }, 'https://vendor.example/v1/logs'],
  [{ ENDPOINT: 'http://a', LOGS_ENDPOINT: 'http://b/ingest' }, 'http://b/ingest'],
  [{ LOGS_ENDPOINT: 'http://b/v1/logs/' }, 'http://b/v1/logs/'],
  [
    { ENDPOINT: 'collector:4317', PROTOCOL: 'gRPC', INSECURE: 'TRUE' },
    'http://collector:4317/opentelemetry.proto.collector.logs.v1.LogsService/Export',
  ],
])('%j sends logs to %s', (settings, url) => expect(logsBackend(settings).url).toBe(url));

test("headers are decoded, and a signal's own win", () => {
  const settings = { HEADERS: `'Authorization=Basic%20YQ==, x-tenant = "a b" ,share=5%,'`, LOGS_HEADERS: 'X-Tenant=c' };
  expect(logsBackend(settings).headers).toEqual({ authorization: 'Basic YQ==', 'x-tenant': 'c', share: '5%' });
});

test.each([
  ['ENDPOINT', 'ftp://me:hunter2@collector'],
  ['PROTOCOL', 'thrift'],
  ['HEADERS', 'Authorization: Bearer hunter2'],
  ['COMPRESSION', 'zip'],
  ['TIMEOUT', 'soon'],
  ['CERTIFICATE', '/no/such.pem'],
  ['CLIENT_KEY', '-----BEGIN PRIVATE KEY----- hunter2'],
])('a wrong %s gets one warning that names it and shows no secret', (name, value) => {
  const warning = vi.spyOn(console, 'error').mockImplementation(() => {});
  logsBackend({ [name]: value });
  backendOf('traces');
  expect(warning).toHaveBeenCalledExactlyOnceWith(expect.stringContaining(`OTEL_EXPORTER_OTLP_${name} must be`));
  expect(warning.mock.calls[0][0]).not.toContain('hunter2');
});

test.each([
  [' None', []],
  ['OTLP, console', ['otlp', 'console']],
  ['', ['otlp']],
])('OTEL_LOGS_EXPORTER=%j means %j', (value, exporters) => {
  vi.stubEnv('OTEL_LOGS_EXPORTER', value);
  expect(exportersOf('logs')).toEqual(exporters);
});

test('the service is named by the option, then its variable, then the resource attributes', () => {
  vi.stubEnv('OTEL_RESOURCE_ATTRIBUTES', 'service.name=third, team=a%2Cb');
  vi.stubEnv('OTEL_SERVICE_NAME', '');
  expect(resourceAttributes(undefined)).toMatchObject({ 'service.name': 'third', team: 'a,b' });
  vi.stubEnv('OTEL_SERVICE_NAME', '"second"');
  expect(['first', undefined].map((name) => resourceAttributes(name)['service.name'])).toEqual(['first', 'second']);
});

test('a certificate is read however an editor has saved it, and a file that is none gets a warning', () => {
  const warning = vi.spyOn(console, 'error').mockImplementation(() => {});
  const text = readFileSync(pem('ca'), 'utf8');
  const path = join(scratchFolder(), 'ca.pem');
  const read = (content) => writeFileSync(path, content) ?? logsBackend({ LOGS_CERTIFICATE: path }).tls.ca;
  const saved = [`\ufeff${text}`, Buffer.from(`\ufeff${text}`, 'utf16le'), text.replaceAll('\n', ' \r\n\r\n  ')];
  expect(saved.map(read)).toEqual([text, text, text]);
  expect(read('not a certificate')).toBeUndefined();
  expect(warning).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('has no line that starts with -----BEGIN'));
});
