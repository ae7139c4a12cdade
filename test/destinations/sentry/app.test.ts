import * as Sentry from '@sentry/node';
import { describe, expect, it, onTestFinished } from 'vitest';
import { sentryDestination } from '../../../src/destinations/sentry/index.ts';
import { flush, recordError, stats } from '../../../src/index.ts';
import { startBackend } from '../../support/backend.ts';
import { useDestination } from '../using.ts';
import { countingTransport } from './counting-transport.ts';

/** All of Sentry's defaults, but for those that would take over this process's crashes. */
function initSentry(options) {
  const integrations = (all) => all.filter(({ name }) => !/^On[A-Z]|ProcessSession/.test(name));
  const client = Sentry.init({ integrations, sendClientReports: false, ...options });
  onTestFinished(async () => {
    await client.close(1);
    Sentry.getCurrentScope().setClient(undefined);
  });
  return client;
}

async function setUp(options = {}, answer = undefined) {
  const backend = await startBackend(answer);
  const warnings = useDestination(sentryDestination);
  return { backend, warnings, client: initSentry({ dsn: backend.dsn, ...options }) };
}

const drops = (reason) => stats().destinations.sentry?.dropReasons[reason] ?? 0;

describe("the destination for the app's Sentry client", () => {
  it('says once what to do if there is no client', () => {
    const warnings = useDestination(sentryDestination);
    recordError(new Error('one'));
    recordError(new Error('two'));
    expect(warnings).toEqual([expect.stringMatching(/Install @sentry\/node and call Sentry.init/)]);
    expect(drops('no_client')).toBe(2);
  });

  it("applies the scope of that moment, the client's options and beforeSend", async () => {
    const beforeSend = async (event) => ({ ...event, logger: 'edited' });
    const { backend } = await setUp({ release: '2.0', beforeSend });
    const eventId = Sentry.withIsolationScope((scope) => {
      scope.setTags({ team: 'payments', type: 'mine' }).setUser({ id: '7' }).addBreadcrumb({ message: 'clicked' });
      const eventId = recordError(new Error('boom'));
      scope.setTag('team', 'later');
      return eventId;
    });
    expect(await flush(30_000)).toBe(true);
    expect(backend.events).toMatchObject([
      {
        event_id: eventId,
        release: '2.0',
        logger: 'edited',
        user: { id: '7' },
        breadcrumbs: [{ message: 'clicked' }],
        tags: { team: 'payments', type: 'mine', id: 'Error', 'faultline.type': 'unknown' },
      },
    ]);
  });

  it('sends each repeat, and each cause once', async () => {
    const { backend } = await setUp();
    const ids = [1, 2, 3].map(() => recordError(new Error('same', { cause: new Error('cause') })));
    expect(await flush(30_000)).toBe(true);
    expect(backend.events.map((event) => event.event_id).sort()).toEqual(ids.sort());
    expect(backend.events[0].exception.values.map(({ value }) => value)).toEqual(['cause', 'same']);
  });

  it("leaves Dedupe on for the app's own events, and its explicit captures alone", async () => {
    const { backend } = await setUp();
    const errors = [1, 2].map(() => new Error('same'));
    recordError(errors[0]);
    for (const error of errors) Sentry.captureException(error);
    await Sentry.flush(30_000);
    await expect.poll(() => backend.events.length, { timeout: 30_000 }).toBe(2);
    expect(backend.events.filter((event) => event.tags?.id)).toHaveLength(1);
  });

  it("drops Sentry's automatic copy of a recorded error, but not of another", async () => {
    const { backend } = await setUp();
    const error = new Error('recorded');
    recordError(error);
    const hint = { mechanism: { type: 'auto.http.express', handled: false } };
    Sentry.captureException(error, hint);
    Sentry.captureException(new Error('other'), hint);
    await Promise.all([flush(30_000), Sentry.flush(30_000)]);
    expect(backend.events.map((event) => event.exception.values[0].value).sort()).toEqual(['other', 'recorded']);
  });

  it('adds no source lines of its own to frames that have none', async () => {
    const { backend } = await setUp();
    recordError(new Error('boom'));
    await flush(30_000);
    const library = backend.events[0].exception.values[0].stacktrace.frames.filter((frame) => frame.module);
    expect(library.length).toBeGreaterThan(0);
    expect(library.filter((frame) => frame.context_line)).toEqual([]);
  });

  it('describes the machine once the client has had time to', async () => {
    const { backend } = await setUp();
    const latest = async () => {
      recordError(new Error('boom'));
      await flush(30_000);
      return backend.events.at(-1).contexts;
    };
    await expect.poll(latest, { timeout: 30_000 }).toMatchObject({ os: { name: expect.any(String) } });
  });

  it('keeps a change that beforeSend makes to frames out of later events', async () => {
    const seen = [];
    const beforeSend = (event) => {
      const frame = event.exception.values[0].stacktrace.frames.at(-1);
      seen.push([frame.lineno, frame.pre_context.length]);
      frame.lineno = 0;
      frame.pre_context.pop();
      return event;
    };
    await setUp({ beforeSend });
    for (let count = 0; count < 2; count++) recordError(new Error('boom'));
    expect(await flush(30_000)).toBe(true);
    expect(seen).toEqual([seen[0], seen[0]]);
  });

  it.each([
    ['changes a field', (frame) => (frame.lineno = 1), ({ lineno }) => lineno === 1],
    ['adds a field', (frame) => (frame.vars = { a: 1 }), ({ vars }) => vars?.a === 1],
    ['removes a field', (frame) => delete frame.context_line, (frame) => !('context_line' in frame)],
    ['changes a source line', (frame) => (frame.pre_context[0] = '-'), (frame) => frame.pre_context[0] === '-'],
  ])('sends a frame as it is after beforeSend %s', async (_name, change, isChanged) => {
    const throwSite = (event) => event.exception.values[0].stacktrace.frames.at(-1);
    const { backend } = await setUp({ beforeSend: (event) => change(throwSite(event)) && event });
    recordError(new Error('boom'));
    await flush(30_000);
    expect(throwSite(backend.events[0])).toSatisfy(isChanged);
  });

  it.each([
    ['beforeSend', { beforeSend: () => null }],
    ['an asynchronous beforeSend', { beforeSend: async () => null }],
    ['ignoreErrors', { ignoreErrors: ['boom'] }],
    ['sampleRate', { sampleRate: 0 }],
  ])('counts what %s discards', async (_name, options) => {
    const { backend } = await setUp(options);
    const before = drops('filtered');
    recordError(new Error('boom'));
    await flush(30_000);
    expect(drops('filtered')).toBe(before + 1);
    expect(backend.events).toEqual([]);
  });

  it("delivers a burst of 10,000 through the app's transport and an asynchronous beforeSend", async () => {
    const { ids, transport } = countingTransport();
    await setUp({
      transport,
      beforeSend: async (event) => event,
    });
    const error = new Error('boom');
    for (let count = 0; count < 10_000; count++) recordError(error);
    expect(await flush(50_000)).toBe(true);
    expect(ids.size).toBe(10_000);
  });

  it.each([
    ['the default transport', {}],
    ['a transport with options', { transportOptions: { keepAlive: false } }],
  ])('tries again after a 503 and a 429 on %s', async (_name, options) => {
    const answers = [{ status: 503 }, { status: 429, headers: { 'x-sentry-rate-limits': '1:error:key' } }];
    const { backend } = await setUp(options, () => answers.shift());
    const eventId = recordError(new Error('boom'));
    expect(await flush(30_000)).toBe(true);
    expect(backend.events).toMatchObject([{ event_id: eventId }]);
  });

  it('follows a tunnel, with the attachments of the scope', async () => {
    const tunnel = await startBackend();
    const { backend } = await setUp({ tunnel: `${tunnel.url}/relay` });
    Sentry.withScope((scope) => {
      scope.addAttachment({ filename: 'a.bin', data: new Uint8Array([0xff, 0x0a]) });
      recordError(new Error('boom'));
    });
    expect(await flush(30_000)).toBe(true);
    expect(backend.requests).toEqual([]);
    expect(tunnel.requests).toMatchObject([{ path: '/relay' }]);
    expect([...tunnel.requests[0].body.subarray(-2)]).toEqual([0xff, 0x0a]);
  });

  it('is waited for by Sentry.flush', async () => {
    let arrived = 0;
    const send = () => new Promise((resolve) => setTimeout(resolve, 50)).then(() => void arrived++);
    await setUp({ transport: () => ({ send, flush: async () => true }) });
    recordError(new Error('boom'));
    await Sentry.flush(30_000);
    expect(arrived).toBe(1);
  });

  it('counts a drop once the client is closed', async () => {
    const { client } = await setUp();
    await client.close(1);
    recordError(new Error('boom'));
    expect(drops('client_disabled')).toBe(1);
  });
});
