import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { crashing, pem, startProxy, startTlsBackend, testProxiesAndCertificates } from '../delivery/network.ts';
import { startBackend } from '../support/backend.ts';
import { NODE, withNode } from './ecosystem/project.ts';

let path;
beforeAll(async () => {
  path = await withNode(NODE[24]);
});

function runNode24(args, { cwd, env }) {
  const options = { cwd, env: { ...path, FAULTLINE_OUTBOX: join(cwd, 'outbox'), ...env } };
  return new Promise((resolve) => execFile('node', args, options, resolve));
}

const crash = crashing(runNode24);

testProxiesAndCertificates(runNode24);

test("--use-system-ca applies to Faultline's requests", async () => {
  const backend = await startTlsBackend();
  await crash({ ...backend.env, SSL_CERT_FILE: pem('ca') }, { flags: ['--use-system-ca'] });
  expect([backend.logs.length, backend.events.length]).toEqual([1, 1]);
});

test('tls.setDefaultCACertificates applies, even after a request has failed without it', async () => {
  const backend = await startTlsBackend();
  const before = `
    import { readFileSync } from 'node:fs';
    import { setDefaultCACertificates } from 'node:tls';
    import { flush, recordError } from 'faultline';
    recordError(new Error('early'));
    if (await flush(500)) process.exit();
    setDefaultCACertificates([readFileSync(${JSON.stringify(pem('ca'))}, 'utf8')]);`;
  await crash(backend.env, { before });
  expect([backend.logs.length, backend.events.length]).toEqual([2, 2]);
});

test("--use-env-proxy applies to Faultline's requests", async () => {
  const [backend, proxy] = await Promise.all([startBackend(), startProxy()]);
  await crash({ OTEL_EXPORTER_OTLP_ENDPOINT: backend.url, HTTP_PROXY: proxy.url }, { flags: ['--use-env-proxy'] });
  expect([backend.logs.length, proxy.seen.length]).toEqual([1, 1]);
});
