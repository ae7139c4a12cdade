import {
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeEach, expect, test, vi } from 'vitest';
import { decodeBodies, encodeBodies } from '../../src/delivery/outbox/file.ts';
import { Outbox } from '../../src/delivery/outbox/index.ts';
import { scratchFolder } from '../support/process.ts';

const BACKEND = {
  name: 'Sentry',
  protocol: 'sentry',
  url: 'https://sentry.example/api/1/envelope/?sentry_key=key-in-url',
  headers: { authorization: 'key-in-header' },
};
let folder = '';
const warning = vi.spyOn(console, 'error').mockImplementation(() => {});

beforeEach(() => {
  folder = join(scratchFolder(), 'outbox');
  vi.stubEnv('FAULTLINE_OUTBOX', folder);
  warning.mockClear();
});

const paths = () => readdirSync(folder).map((name) => join(folder, name));

function resent(backend = BACKEND, outcome = async () => {}) {
  const bodies = [];
  new Outbox(backend).resend(2 ** 20, (body) => outcome(bodies.push(Buffer.from(body).toString())));
  return bodies;
}

test('an outbox of version 1 is opened and sent', async () => {
  cpSync(new URL('./fixtures/outbox-v1', import.meta.url), folder, { recursive: true });
  const events = resent().map((envelope) => JSON.parse(envelope.split('\n')[2]));

  expect(events).toEqual([
    { event_id: '0123456789abcdef0123456789abcdef', message: 'first' },
    { event_id: 'fedcba9876543210fedcba9876543210', message: 'zweiter Fehler: größer' },
  ]);
  await vi.waitUntil(() => paths().length === 0);
});

test('only its owner can read it, and it holds no credentials', () => {
  new Outbox(BACKEND).save(['one']);
  const [path] = paths();
  expect([statSync(folder).mode & 0o777, statSync(path).mode & 0o777]).toEqual([0o700, 0o600]);
  expect(path + readFileSync(path)).not.toContain('key-in');
});

test('it is never sent to another address, tenant or protocol', () => {
  new Outbox(BACKEND).save(['one']);
  for (const change of [{ url: 'https://other.example/' }, { headers: { authorization: 'b' } }, { protocol: 'grpc' }]) {
    expect(resent({ ...BACKEND, ...change })).toEqual([]);
  }
  expect(resent()).toEqual(['one']);
});

test('a torn file gives its whole entries and one warning', () => {
  new Outbox(BACKEND).save(['one', 'two']);
  truncateSync(paths()[0], statSync(paths()[0]).size - 2);
  expect(resent()).toEqual(['one']);
  expect(warning).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('damaged'));
});

test('a file cut at any byte yields only entries as they were written', () => {
  const cuts = fc.property(fc.array(fc.uint8Array()), fc.nat(), (bodies, cut) => {
    const file = encodeBodies(bodies);
    const read = decodeBodies(file.subarray(0, cut % file.length)).bodies;
    expect(read).toEqual(bodies.slice(0, read.length));
    expect(decodeBodies(file)).toEqual({ bodies, damaged: false });
  });
  fc.assert(cuts, { seed: 1 });
});

test('a file that a live process is sending is left alone until its hold lapses', () => {
  new Outbox(BACKEND).save(['one']);
  renameSync(paths()[0], `${paths()[0]}.${process.ppid}`);
  expect(resent()).toEqual([]);
  utimesSync(paths()[0], 1, 1);
  expect(resent()).toEqual(['one']);
});

test('a file stays on disk while it is being sent', () => {
  new Outbox(BACKEND).save(['one']);
  expect(resent(BACKEND, () => new Promise(() => {}))).toEqual(['one']);
  expect(paths()).toHaveLength(1);
});

test('past its size the oldest files go, with a warning, and foreign files are untouched', () => {
  mkdirSync(folder);
  const [old, foreign] = [join(folder, `${'0'.repeat(24)}-1-0a.v1`), join(folder, 'notes.txt')];
  for (const path of [old, foreign]) {
    writeFileSync(path, '');
    truncateSync(path, 128 * 2 ** 20);
    utimesSync(path, 1, 1);
  }
  expect(new Outbox(BACKEND).save(['one'])).toBe(1);
  expect(paths()).toContain(foreign);
  expect(paths()).not.toContain(old);
  expect(warning).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('full'));
});
