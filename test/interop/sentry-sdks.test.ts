import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { runNode } from '../support/process.ts';
import { runCommand, startServer } from '../support/server.ts';
import { type ClickHouse, startClickHouse } from './support/clickhouse.ts';
import { buildCollector } from './support/collector.ts';
import { buildGo, installPython } from './support/install.ts';
import { run } from './support/run.ts';

const PROGRAMS = join(import.meta.dirname, 'sentry-sdks');
const TOKENS = { FAULTLINE_INGEST_TOKEN: 'sender', FAULTLINE_READ_TOKEN: 'reader' };
const CONTEXT = { environment: 'production', untrusted: true, attributes: { tenant: 'acme', 'user.id': '42' } };

let python: string;
let goProgram: string;
let clickHouse: ClickHouse | undefined;

beforeAll(async () => {
  // With brotli installed, the SDK compresses with it.
  python = join(await installPython('python-sentry', ['sentry-sdk==3.1.0', 'brotli==1.2.0']), 'python');
  const sources = { 'main.go': readFileSync(join(PROGRAMS, 'main.go'), 'utf8') };
  goProgram = await buildGo('go-sentry', { modules: ['github.com/getsentry/sentry-go@v0.50.1'], sources });
});
afterAll(() => clickHouse?.stop());

async function clickHouseFlags() {
  await buildCollector();
  clickHouse = await startClickHouse();
  return ['--clickhouse', clickHouse.urlOf(await clickHouse.createDatabase())];
}

const throwSite = ({ frames }) => frames.find((frame) => frame.inApp);

describe.for(['SQLite', 'ClickHouse'])('with %s', (store) => {
  let server: Awaited<ReturnType<typeof startServer>>;
  let flags: string[];
  beforeAll(async () => {
    const args = store === 'ClickHouse' ? await clickHouseFlags() : [];
    server = await startServer({ args, env: TOKENS });
    flags = server.data ? ['--data', server.data] : args;
  });
  afterAll(() => server?.stop());

  const envOf = async (service) => ({
    SENTRY_DSN: (await runCommand(['keys', 'add', service, ...flags])).stdout.trim(),
  });

  /** The latest occurrence of each of a service's groups, with the group's count, in the order of their titles. */
  async function groupsOf(service) {
    const { groups } = await server.get('/api/groups', { q: `service:${service}` });
    const latest = groups.map(async ({ fingerprint, count }) => {
      const { latestEventId } = await server.get(`/api/groups/${fingerprint}`);
      return { ...(await server.get(`/api/events/${latestEventId}`)), count };
    });
    return (await Promise.all(latest)).sort((a, b) => a.title.localeCompare(b.title, 'en'));
  }

  test("Sentry's Node SDK needs only the DSN", async () => {
    const { code } = await runNode(['orders.mjs'], { cwd: PROGRAMS, env: await envOf('node') });
    expect(code).toBe(1);

    const groups = await groupsOf('node');
    expect(groups.map(({ title, count, severity }) => [title, count, severity])).toEqual([
      ['Error: order 2 cannot be refunded', 3, 'error'],
      ['Error: the cart with desk has no total', 3, 'error'],
      ['payment 2 was declined', 3, 'warn'],
      [expect.stringMatching(/^TypeError: Cannot read properties of null/), 1, 'fatal'],
    ]);
    const [, cart] = groups;
    expect(cart).toMatchObject({ ...CONTEXT, release: '1.0.0', traceId: expect.stringMatching(/^[\da-f]{32}$/) });
    expect(cart.chain.map(throwSite)).toMatchObject([
      { function: 'total' },
      {
        function: 'findPrice',
        file: join(PROGRAMS, 'orders.mjs'),
        source: { line: expect.stringContaining('RangeError') },
      },
    ]);
    expect(cart.breadcrumbs).toContainEqual(expect.objectContaining({ category: 'order', message: 'order 2' }));
  });

  test("Sentry's Python SDK needs only the DSN, and its variables are kept without their secrets", async () => {
    await run(python, ['-B', 'orders.py'], { cwd: PROGRAMS, env: await envOf('python') });

    const groups = await groupsOf('python');
    expect(groups.map(({ title, count }) => [title, count])).toEqual([
      [expect.stringMatching(/^ExceptionGroup: the batch failed/), 3],
      ['OrderUnreadable: the order of carol is unreadable', 3],
      ['the payment of carol was declined', 3],
    ]);
    const [batch, unreadable] = groups;
    expect(batch.chain.map(({ name, relation }) => [name, relation])).toEqual([
      ['ExceptionGroup', undefined],
      ['TimeoutError', 'child'],
      ['ValueError', 'child'],
    ]);
    expect(unreadable).toMatchObject({ ...CONTEXT, chain: [{}, { name: 'JSONDecodeError', relation: 'cause' }] });
    expect(unreadable.chain.map(throwSite)).toMatchObject([
      { function: 'parse_order', vars: { customer: "'carol'", login: '{"db_passphrase":"[redacted]"}' } },
      { function: 'parse_order' },
    ]);
    expect(unreadable.breadcrumbs.at(-1)).toMatchObject({ level: 'warn', message: 'serving carol' });
  });

  test("Sentry's Go SDK needs only the DSN", async () => {
    await run(goProgram, [], { env: await envOf('go') });

    const groups = await groupsOf('go');
    expect(
      groups.map(({ message, count, severity, chain }) => [message, count, severity, throwSite(chain[0]).function]),
    ).toEqual([
      // These errors share a millisecond, so any of them may be taken for the latest.
      [expect.stringMatching(/^charging order \d: the card was declined$/), 3, 'error', 'main.charge'],
      [expect.stringContaining('index out of range'), 3, 'fatal', 'main.pickItem'],
    ]);
    expect(groups[0]).toMatchObject({
      ...CONTEXT,
      chain: [{}, { message: 'the card was declined', relation: 'cause' }],
    });
    expect(groups[0].message).toContain(groups[0].breadcrumbs.at(-1).message);
  });
});
