import { once } from 'node:events';
import { createServer } from 'node:http';
import axios from 'axios';
import { expect, onTestFinished, test } from 'vitest';
import { defineError, Fault, flush, recordError, withSpan, wrap } from '../../src/index.ts';
import { collect, registerTelemetry } from '../support/telemetry.ts';

// Built at run time: the source lines of this file are exported too.
const SECRET = ['Zq8', 'x7Lm', 'P0v', 'R4t'].join('');

test('an axios failure keeps its method, URL and status, and its token is nowhere', async () => {
  const server = createServer((request, response) => response.writeHead(403).end(request.rawHeaders.join(' ')));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close());
  const url = `http://127.0.0.1:${server.address().port}/orders`;
  const otel = registerTelemetry();
  const snapshots = collect();

  const headers = { Authorization: `Bearer ${SECRET}`, Cookie: `id=${SECRET}1`, 'X-Api-Key': `${SECRET}2` };
  await withSpan('call', () => axios.post(url, { password: `${SECRET}3` }, { headers, proxy: false })).catch(() => {});
  await flush();

  const [span] = otel.spans();
  const everything = JSON.stringify([snapshots, span.events, span.status, otel.logs()[0].attributes]);
  expect(everything).not.toContain(SECRET);
  expect(snapshots[0].attributes).toMatchObject({ 'config.method': 'post', 'config.url': url, status: 403 });
  expect(JSON.stringify(snapshots[0]).length).toBeLessThan(30_000);
});

test.each([
  ['a message', () => new Error(`GET https://bot:${SECRET}@db.test failed`)],
  ['a cause', () => new Error('outer', { cause: new Error(`password=${SECRET}`) })],
  ['a child', () => new AggregateError([`Bearer ${SECRET}`])],
  ['a nested attribute', () => new Fault('x', { attributes: { user: new Map([['apiKey', SECRET]]) } })],
  ['raw headers', () => ({ rawHeaders: ['Cookie', SECRET], pairs: [['x-auth-token', `${SECRET}1`]] })],
  ['a labelled value', () => ({ inputs: [{ name: 'password', value: SECRET }] })],
  ['a thrown object', () => ({ token: SECRET })],
  ['an id', () => new Fault('x', { id: `login?token=${SECRET}` })],
  ['a frame', () => ({ message: 'x', stack: `Error: x\n    at https://cdn.test/a.js?token=${SECRET}:1:2` })],
  ['text that repeats a secret field', () => Object.assign(new Error(`rejected ${SECRET}`), { token: SECRET })],
  ['a layer over it', () => wrap(new Error(`rejected ${SECRET}`), `with ${SECRET}`, { secret: SECRET })],
  ['a message that is cut inside it', () => new Error(`${'x '.repeat(4082)}https://bot:${SECRET}@db.test`)],
])('a secret in %s reaches no output', (_place, make) => {
  const snapshots = collect();
  recordError(make());
  expect(snapshots).toHaveLength(1);
  expect(JSON.stringify(snapshots)).not.toContain(SECRET.slice(0, 6));
});

test('a secret placeholder is hidden in the message, however short', () => {
  const snapshots = collect();
  recordError(new (defineError('pin.wrong', { message: '{user} typed {pin}' }))({ user: 'ann', pin: 4711 }));
  expect(snapshots[0]).toMatchObject({ message: 'ann typed [redacted]', attributes: { pin: '[redacted]' } });
});

test('source lines are redacted', () => {
  const snapshots = collect();
  const password = 'in-the-source';
  recordError(new Error(`${password.length} characters`));
  expect(snapshots[0].errors[0].frames[0].source.before.at(-1)).toMatch(/const password = .\[redacted\].;/);
});

test("a layer's colon is not taken for an assignment", () => {
  const snapshots = collect();
  recordError(wrap(new Error('user 42 not found'), 'resetting password'));
  expect(snapshots[0].message).toBe('resetting password: user 42 not found');
});

test('no source is read for a stack that came from elsewhere', () => {
  const snapshots = collect();
  const { message, stack } = new Error('received');
  recordError({ message, stack });
  expect(snapshots[0].errors[0].frames[0]).toMatchObject({ inApp: true });
  expect(snapshots[0].errors[0].frames[0]).not.toHaveProperty('source');
});

test('rules can be added, lifted and switched off', () => {
  const record = (redact) => {
    const snapshots = collect({ redact });
    recordError(new Fault('ann@example.com at DE-1234', { attributes: { iban: 'x', pageToken: 'y' } }));
    return [snapshots[0].message, snapshots[0].attributes];
  };
  expect(record(true)).toEqual(['[redacted] at DE-1234', { iban: 'x', pageToken: '[redacted]' }]);
  expect(record({ keys: ['IBAN'], patterns: [/DE-\d+/], allowKeys: [/^page/], allowPatterns: ['email'] })).toEqual([
    'ann@example.com at [redacted]',
    { iban: '[redacted]', pageToken: 'y' },
  ]);
  expect(record(false)).toEqual(['ann@example.com at DE-1234', { iban: 'x', pageToken: 'y' }]);
});
