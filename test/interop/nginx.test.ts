import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { sendEvent, sentryEvent } from '../server/sentry/events.ts';
import { startBackend } from '../support/backend.ts';
import { runCommand } from '../support/server.ts';
import { systemProgram } from './support/debian.ts';
import { PATIENTLY, serve, temporaryFolder, untilTestEnds, visitShop } from './support/faultline.ts';
import { freePort, startPeer } from './support/peer.ts';

const TOKENS = { FAULTLINE_INGEST_TOKEN: 'sender', FAULTLINE_READ_TOKEN: 'reader' };

let nginx: string;
beforeAll(async () => {
  nginx = await systemProgram(['nginx'], ['nginx-light']);
});

const configOf = (port, upstream) => `
daemon off;
pid nginx.pid;
error_log stderr;
events {}
http {
  access_log off;
  ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`).join(' ')}
  server {
    listen 127.0.0.1:${port};
    location / { return 404; }
    location /errors/ {
      proxy_pass ${upstream};
      proxy_http_version 1.1;
      client_max_body_size 16m;
      proxy_request_buffering off;
    }
  }
}`;

test.for([
  ['removes', '/'],
  ['keeps', ''],
])('everything works under a sub-path behind an nginx that %s it', async ([, slash]) => {
  const folder = temporaryFolder();
  const port = await freePort();
  const origin = `http://127.0.0.1:${port}`;
  const base = `${origin}/errors`;
  const hook = await startBackend();
  const data = ['--data', join(folder, 'data')];
  const server = await serve([...data, '--public-url', base, '--webhook', hook.url], { env: TOKENS });
  writeFileSync(join(folder, 'nginx.conf'), configOf(port, server.url + slash));
  await untilTestEnds(
    startPeer(nginx, ['-e', 'stderr', '-p', folder, '-c', 'nginx.conf'], { ready: `${base}/readyz` }),
  );

  const session = await fetch(`${base}/api/session`, {
    method: 'POST',
    headers: { origin },
    body: '{"token":"reader"}',
  });
  expect(session.headers.get('set-cookie')).toContain('Path=/errors/api');
  const headers = { origin, cookie: session.headers.get('set-cookie').split(';')[0] };
  const live = (await fetch(`${base}/api/live`, { headers })).body.pipeThrough(new TextDecoderStream()).getReader();
  const { value: firstUpdate } = await live.read();

  const [eventId] = await visitShop({
    OTEL_EXPORTER_OTLP_ENDPOINT: base,
    OTEL_EXPORTER_OTLP_HEADERS: 'authorization=Bearer%20sender',
  });
  const show = () => runCommand(['show', eventId, '--url', base], { env: TOKENS });
  await expect.poll(show, PATIENTLY).toMatchObject({ code: 0 });
  expect((await live.read()).value).toSatisfy((update) => update.startsWith('data:') && update !== firstUpdate);
  await live.cancel();

  const dsn = new URL((await runCommand(['keys', 'add', 'web', ...data])).stdout);
  expect(dsn.origin + dsn.pathname).toBe(`${base}/1`);
  const post = (path, body) => fetch(base + path, { method: 'POST', body });
  expect((await sendEvent({ post }, sentryEvent(), { key: dsn.username })).status).toBe(200);

  await expect.poll(() => hook.requests.length, PATIENTLY).toBeGreaterThan(0);
  const { url } = JSON.parse(hook.requests[0].body);
  const files = [...(await (await fetch(url)).text()).matchAll(/(?:src|href)="([^"]+)"/g)];
  expect(files.length).toBeGreaterThan(1);
  for (const [, path] of files) expect((await fetch(origin + path, { method: 'HEAD' })).status, path).toBe(200);
  const triaged = await fetch(`${url.replace('/groups/', '/api/groups/')}/status`, {
    method: 'PUT',
    headers,
    body: '{"status":"resolved"}',
  });
  expect(triaged.status).toBe(200);
});
