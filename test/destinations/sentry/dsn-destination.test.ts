import * as Sentry from '@sentry/node';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { sentryBackend } from '../../../src/destinations/sentry/dsn.ts';
import { sentryDestination } from '../../../src/destinations/sentry/index.ts';
import { flush, recordError, stats } from '../../../src/index.ts';
import { startBackend } from '../../support/backend.ts';
import { useDestination } from '../using.ts';
import { countingTransport } from './counting-transport.ts';

describe.each([
  ['the built-in transport', undefined],
  ["Sentry's Node transport", Sentry.makeNodeTransport],
])('a private destination on %s', (_name, transport) => {
  async function setUp(answer, options = {}) {
    const backend = await startBackend(answer);
    const warnings = useDestination(() => sentryDestination({ dsn: backend.dsn, transport, ...options }));
    return { backend, warnings };
  }

  it("sends the event with its key, environment and release, and nothing of the app's scope", async () => {
    const { backend } = await setUp(undefined, { environment: 'staging', release: '1.2.3' });
    Sentry.setTag('team', 'payments');
    const eventId = recordError(new Error('boom'));
    expect(await flush(30_000)).toBe(true);
    expect(backend.requests[0].path).toBe('/api/1/envelope/?sentry_version=7&sentry_key=publickey');
    expect(backend.events).toMatchObject([{ event_id: eventId, environment: 'staging', release: '1.2.3' }]);
    expect(backend.events[0].tags).toEqual({
      id: 'Error',
      type: 'unknown',
      'faultline.id': 'Error',
      'faultline.type': 'unknown',
    });
  });

  it('tries again after a 503, and after a 429 once its Retry-After has passed', async () => {
    const answers = [{ status: 503 }, { status: 429, headers: { 'retry-after': '1' } }];
    const { backend } = await setUp(() => answers.shift());
    const eventId = recordError(new Error('boom'));
    expect(await flush(30_000)).toBe(true);
    expect(backend.events).toMatchObject([{ event_id: eventId }]);
    expect(backend.requests[2].time - backend.requests[1].time).toBeGreaterThanOrEqual(990);
  });

  it('does not count an event as delivered while Sentry limits the rate', async () => {
    await setUp(() => ({ status: 429 }));
    const before = stats().delivered;
    recordError(new Error('boom'));
    expect(await flush(700)).toBe(false);
    expect(stats().delivered).toBe(before);
  });

  it('counts an event that Sentry refuses as dropped', async () => {
    await setUp(() => ({ status: 401 }));
    const before = stats().dropReasons.rejected ?? 0;
    recordError(new Error('boom'));
    expect(await flush(30_000)).toBe(false);
    expect(stats().dropReasons.rejected).toBe(before + 1);
  });
});

describe('a private destination', () => {
  const dsn = 'http://key@127.0.0.1:1/1';

  it('delivers a burst of 10,000 through a transport that holds 64', async () => {
    const { ids, transport } = countingTransport();
    useDestination(() => sentryDestination({ dsn, transport }));
    const error = new Error('boom');
    for (let count = 0; count < 10_000; count++) recordError(error);
    expect(await flush(50_000)).toBe(true);
    expect(ids.size).toBe(10_000);
  });

  it('gives a plain transport the event as an object, and reports its failed flush', async () => {
    const events = [];
    const transport = () => ({ send: ([, [[, event]]]) => void events.push(event), flush: async () => false });
    useDestination(() => sentryDestination({ dsn, transport }));
    recordError(new Error('boom'));
    expect(events).toMatchObject([{ exception: { values: [{ value: 'boom' }] } }]);
    expect(await flush()).toBe(false);
  });

  it('gives a transport what an earlier one left in the outbox', async () => {
    const failing = () => ({ send: async () => ({ statusCode: 503 }) });
    const first = vi.fn(() => sentryDestination({ dsn, transport: failing }));
    useDestination(first);
    const eventId = recordError(new Error('boom'));
    first.mock.results[0].value.close();
    const send = vi.fn();
    onTestFinished(sentryDestination({ dsn, transport: () => ({ send }) }).close);
    expect(send.mock.calls[0][0][1]).toMatchObject([[{ type: 'event' }, { event_id: eventId }]]);
  });

  it.each([
    [{ dsn: 'sentry.example/1' }, /"sentry.example\/1" cannot be used: it is not an http or https URL\. Copy it from/],
    [{ dsn: 'https://sentry.example/1' }, /has no key/],
    [{ dsn: 'https://s3cret@sentry.example/shop' }, /"https:\/\/<key>@sentry.example\/shop".*project number/],
    [{ dsn: undefined }, /DSN undefined cannot be used/],
    [{ dsn, enviroment: 'x' }, /no option "enviroment"/],
    [{ dsn, release: 3 }, /"release" must be a string, but it is 3/],
    [{ dsn, transport: () => ({}) }, /transport has no send/],
    ['https://s3cret@sentry.example/1', /takes \{ dsn \}, not a string/],
  ])('refuses %j with the cause and the remedy', (options, message) => {
    expect(() => sentryDestination(options)).toThrow(message);
    expect(() => sentryDestination(options)).not.toThrow('s3cret');
  });

  it.each([
    [' "https://k@sentry.example/5/" ', 'https://sentry.example/api/5'],
    ['HTTP://k:old@Sentry.Example:9000/a/b/5', 'http://sentry.example:9000/a/b/api/5'],
    ['http://k@[::1]:9000/5', 'http://[::1]:9000/api/5'],
  ])('reads the DSN %s', (text, base) => {
    expect(sentryBackend(text).url).toBe(`${base}/envelope/?sentry_version=7&sentry_key=k`);
  });
});
