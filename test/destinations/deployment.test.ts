import { hostname } from 'node:os';
import * as Sentry from '@sentry/node';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { currentOrigin, withOrigin } from '../../src/destinations/deployment.ts';
import { directTargets, sendDirect } from '../../src/destinations/direct.ts';
import { addDestination, flush, recordError } from '../../src/index.ts';
import { start } from '../../src/node/index.ts';
import { startBackend } from '../support/backend.ts';
import { scratchFolder } from '../support/process.ts';

beforeEach(() => () => vi.unstubAllEnvs());

async function started(options = {}, env = {}) {
  const backend = await startBackend();
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  const settings = { endpoint: backend.url, sentryDsn: backend.dsn, outbox: scratchFolder(), capture: [] };
  const { shutdown } = start({ ...settings, ...options });
  onTestFinished(() => shutdown(1));
  return backend;
}

async function deployments({ logs, events }) {
  expect(await flush(30_000)).toBe(true);
  const [{ resource }] = logs;
  return [
    `${resource['service.version']} ${resource['deployment.environment.name']}`,
    `${events[0].release} ${events[0].environment}`,
  ];
}

const OTEL = { OTEL_RESOURCE_ATTRIBUTES: 'service.version=o1,deployment.environment.name=o-env' };
const SENTRY = { SENTRY_RELEASE: 's1', SENTRY_ENVIRONMENT: 's-env' };
const GIVEN = { release: '2', environment: 'test' };
const DEAD = { service: 'old', release: '1', environment: 'before', host: 'gone', pid: 7 };

test.each([
  ['the options outrank every variable', GIVEN, { ...OTEL, ...SENTRY }, ['2 test', '2 test']],
  ["OpenTelemetry's variable stands in for Sentry's", {}, OTEL, ['o1 o-env', 'o1 o-env']],
  ["Sentry's variables stand in for OpenTelemetry's", {}, SENTRY, ['s1 s-env', 's1 s-env']],
  ['each backend keeps its own variables if both are set', {}, { ...OTEL, ...SENTRY }, ['o1 o-env', 's1 s-env']],
])('%s', async (_, options, env, expected) => {
  const backend = await started(options, env);
  recordError(new Error('boom'));
  expect(await deployments(backend)).toEqual(expected);
});

test("an error can be sent as another process's, and the next is this one's again", async () => {
  const backend = await started({ serviceName: 'shop', ...GIVEN });
  withOrigin(DEAD, () => recordError(new Error('theirs')));
  expect(await deployments(backend)).toEqual(['1 before', '1 before']);
  recordError(new Error('ours'));
  await flush(30_000);

  const senders = backend.logs.map(({ resource: r }) => [r['service.name'], r['host.name'], r['process.pid']]);
  expect(senders).toEqual([
    ['old', 'gone', 7],
    ['shop', hostname(), process.pid],
  ]);
  expect(backend.events.map((event) => event.server_name)).toEqual(['gone', hostname()]);
  expect(currentOrigin()).toEqual({ service: 'shop', ...GIVEN, host: hostname(), pid: process.pid });
});

test.each(['http/protobuf', 'http/json'])(
  'another thread can send what the destinations send, over %s',
  async (protocol) => {
    const backend = await started(GIVEN, { OTEL_EXPORTER_OTLP_PROTOCOL: protocol });
    const snapshots = [];
    onTestFinished(addDestination({ name: 'copy', send: (snapshot) => snapshots.push(snapshot) }));
    recordError(new Error('boom'), { attributes: { list: [1.5], count: 2, isNew: true } });
    await flush(30_000);

    expect(await sendDirect(structuredClone(directTargets()), structuredClone(snapshots[0]))).toBe(true);
    const essence = ({ attributes, resource, body, severityNumber }) => ({
      attributes,
      resource,
      body,
      severityNumber,
    });
    expect(essence(backend.logs[1])).toEqual(essence(backend.logs[0]));
    expect(backend.events[1]).toEqual(backend.events[0]);
  },
);

test("through the app's Sentry client, the options and another origin apply, and no other thread sends", async () => {
  const backend = await started({ release: '2' }, OTEL);
  const client = Sentry.init({ dsn: backend.dsn, release: 'theirs', defaultIntegrations: false });
  onTestFinished(() => client.close(1));
  recordError(new Error('ours'));
  expect(await deployments(backend)).toEqual(['2 o-env', '2 o-env']);
  withOrigin(DEAD, () => recordError(new Error('theirs')));
  await flush(30_000);
  expect(backend.events[1]).toMatchObject({ release: '1', environment: 'before', server_name: 'gone' });
  expect(directTargets().map((target) => target.backend.protocol)).toEqual(['http/protobuf']);
});
