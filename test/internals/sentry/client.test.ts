import { makeMultiplexedTransport, makeOfflineTransport } from '@sentry/core';
import * as Sentry from '@sentry/node';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { sentryDestination } from '../../../src/destinations/sentry/index.ts';
import { flush, recordError } from '../../../src/index.ts';
import { appSentryClient } from '../../../src/internals/sentry/carrier.ts';
import { probeTransport } from '../../../src/internals/sentry/client.ts';
import { useDestination } from '../../destinations/using.ts';
import { startBackend } from '../../support/backend.ts';

// A warning is given once in a process, and several of these cases give the same one.
beforeEach(() => globalThis[Symbol.for('faultline.v1')]?.warned?.clear());

function init(dsn) {
  const beforeSend = (event) => ({ ...event, logger: 'edited' });
  const client = Sentry.init({ dsn, beforeSend, defaultIntegrations: false, sendClientReports: false });
  onTestFinished(async () => {
    await client.close(1);
    Sentry.getCurrentScope().setClient(undefined);
  });
  return client;
}

/** The object as a version without that field would show it. Its own methods still work. */
function without(object, field) {
  const shown = new Proxy(object, {
    get(target, key, receiver) {
      if (key === field) return undefined;
      return typeof target[key] === 'function' && receiver === shown ? target[key].bind(target) : target[key];
    },
  });
  return shown;
}

test.each(['_process', '_numProcessing', 'getEventProcessors', 'sendEvent', 'sendEnvelope', 'emit', 'on'])(
  "without the client's %s, an error still passes beforeSend and arrives, with one warning",
  async (field) => {
    const backend = await startBackend();
    const client = init(backend.dsn);
    Sentry.getCurrentScope().setClient(without(client, field));
    const warnings = useDestination(sentryDestination);
    const ids = [recordError(new Error('one')), recordError(new Error('two'))];
    await Promise.all([flush(30_000), client.flush(30_000)]);

    expect(backend.events.map((event) => event.event_id).sort()).toEqual(ids.sort());
    expect(backend.events[0].logger).toBe('edited');
    expect(warnings).toEqual([expect.stringContaining('Sentry')]);
  },
);

test('a client that captures by a way of its own still delivers, with one warning', async () => {
  const backend = await startBackend();
  const client = init(backend.dsn);
  client.captureEvent = client.captureEvent.bind(client);
  const warnings = useDestination(sentryDestination);
  const eventId = recordError(new Error('boom'));
  await client.flush(30_000);

  expect(backend.events).toMatchObject([{ event_id: eventId, logger: 'edited' }]);
  expect(warnings).toEqual([expect.stringContaining('does not call _process()')]);
});

test.each([
  ['has lost its method', { acs: {} }],
  ['gives something that is no scope', { acs: { getCurrentScope: () => ({}) } }],
  ['throws', { stack: { getScope: () => null.scope } }],
])('a global of Sentry that %s means no client and one warning', (_, carrier) => {
  const warning = vi.spyOn(console, 'error').mockImplementation(() => {});
  vi.stubGlobal('__SENTRY__', { version: '99.0.0', '99.0.0': carrier });
  onTestFinished(() => void vi.unstubAllGlobals(warning.mockRestore()));
  expect([appSentryClient(), appSentryClient()]).toEqual([undefined, undefined]);
  expect(warning).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('cannot find it'));
});

const wrapping = (wrap) => (options) => ({ send: wrap(Sentry.makeNodeTransport(options)) });

test.each([
  ["Sentry's own", Sentry.makeNodeTransport, true],
  ["Sentry's own under another name", (options) => Sentry.makeNodeTransport(options), true],
  ['one with other options', (options) => Sentry.makeNodeTransport({ ...options, proxy: false }), false],
  [
    'one that changes the options',
    (options) => Sentry.makeNodeTransport(Object.assign(options, { headers: {} })),
    false,
  ],
  ['one on createTransport', (options) => Sentry.createTransport(options, async () => ({})), false],
  ['a multiplexed one', makeMultiplexedTransport(Sentry.makeNodeTransport), false],
  [
    'an offline one',
    (options) => makeOfflineTransport(Sentry.makeNodeTransport)({ ...options, createStore: () => ({}) }),
    false,
  ],
  ['a wrapper', wrapping((inner) => (envelope) => inner.send(envelope)), false],
  [
    'a wrapper that is a plain function',
    wrapping(
      (inner) =>
        function send(envelope) {
          return inner.send(envelope);
        },
    ),
    false,
  ],
  [
    'a filter',
    wrapping(
      (inner) =>
        function send([headers, items]) {
          return inner.send([headers, items.slice(1)]);
        },
    ),
    false,
  ],
])('our HTTP client stands in for the transport only if it is the stock one: %s', async (_, factory, isStock) => {
  const backend = await startBackend();
  const probed = probeTransport(factory, { url: backend.url, bufferSize: 64, recordDroppedEvent() {} });
  await probed.transport.flush?.(30_000);
  expect([probed.isStock, backend.requests]).toEqual([isStock, []]);
});
