import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { startBackend } from '../../support/backend.ts';
import { createApp, runNode, startNode } from '../../support/process.ts';

const FLAG = ['--require', 'faultline/register', 'app.cjs'];
const RECORD = `const id = require('faultline').recordError(new Error('boom'));
require('node:worker_threads').parentPort.postMessage(id);`;
// The worker never returns to its event loop, so it cannot have learnt that the error arrived.
const STUCK = `${RECORD} Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60_000);`;
const onMessage = (code) => `const worker = new (require('node:worker_threads').Worker)('./worker.cjs');
worker.on('message', (id) => { console.log(id); ${code} });`;

/** Delivery is at least once, so a request that was under way may arrive twice. */
function arrivedIds({ logs, events }) {
  const distinct = (ids) => [...new Set(ids)];
  return [distinct(logs.map((log) => log.attributes['faultline.event_id'])), distinct(events.map((e) => e.event_id))];
}
const unsentIn = (cwd) => readdirSync(join(cwd, 'outbox')).filter((name) => /^[0-9a-f]{24}-/.test(name));

test.each([
  ['is terminated', 'worker.terminate()'],
  ['is still running at process.exit()', 'process.exit()'],
  ['is unreferenced as the event loop empties', 'worker.unref()'],
])('the error of a worker that %s arrives in the same run', async (_, code) => {
  const backend = await startBackend();
  const cwd = createApp({ 'app.cjs': onMessage(code), 'worker.cjs': STUCK });
  const { stdout, ...ending } = await runNode(FLAG, { cwd, env: backend.env });
  expect(ending).toEqual({ code: 0, signal: null, stderr: '' });
  expect(arrivedIds(backend)).toEqual([[stdout.trim()], [stdout.trim()]]);
  expect(unsentIn(cwd)).toEqual([]);
});

test("a service sends a terminated worker's error once an outage is over", async () => {
  const backend = await startBackend(() => ({ status: 503 }));
  const app = onMessage(`worker.terminate().then(() => console.log('gone')); setInterval(() => {}, 1000);`);
  const cwd = createApp({ 'app.cjs': app, 'worker.cjs': STUCK });
  const [, id] = await startNode(FLAG, { cwd, env: backend.env }).printed(/(\w+)\ngone/);
  backend.answer = () => undefined;
  await vi.waitFor(() => expect(arrivedIds(backend)).toEqual([[id], [id]]), { timeout: 45_000 });
});

test("a terminated worker's burst arrives whole, from a few files", async () => {
  const backend = await startBackend(() => ({ status: 503 }));
  const burst = `for (let i = 0; i < 199; i++) require('faultline').recordError(new Error('x'), { fingerprint: 'g' + i });`;
  const app = onMessage(`worker.terminate().then(() => console.log('gone')); setInterval(() => {}, 1000);`);
  const cwd = createApp({ 'app.cjs': app, 'worker.cjs': burst + STUCK });
  await startNode(FLAG, { cwd, env: backend.env }).printed(/gone/);
  expect(unsentIn(cwd).length).toBeLessThan(130);
  backend.answer = () => undefined;
  await vi.waitFor(() => expect(arrivedIds(backend).map((ids) => ids.length)).toEqual([200, 200]), { timeout: 45_000 });
});

test.each([
  ['leaves nothing in the outbox', {}],
  ['does not need a writable outbox', { FAULTLINE_OUTBOX: 'file/outbox', FAULTLINE_CAPTURE: 'none' }],
])('a worker that ends by itself sends its error once, and %s', async (_, env) => {
  const backend = await startBackend();
  const cwd = createApp({ 'app.cjs': onMessage(''), 'worker.cjs': RECORD });
  writeFileSync(join(cwd, 'file'), '');
  const { stderr } = await runNode(FLAG, { cwd, env: { ...backend.env, ...env } });
  expect([stderr, backend.logs.length, backend.events.length]).toEqual(['', 1, 1]);
  if (!env.FAULTLINE_OUTBOX) expect(unsentIn(cwd)).toEqual([]);
});
