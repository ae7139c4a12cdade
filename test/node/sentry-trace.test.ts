import { expect, test } from 'vitest';
import { startBackend } from '../support/backend.ts';
import { createApp, runNode } from '../support/process.ts';

const [SENTRY, W3C, SPAN] = ['a'.repeat(32), 'b'.repeat(32), 'c'.repeat(16)];
const APP = `
  import { propagation, ROOT_CONTEXT, trace } from '@opentelemetry/api';
  const parentOf = (headers) => trace.getSpanContext(propagation.extract(ROOT_CONTEXT, headers)) ?? null;
  console.log(JSON.stringify([
    { 'sentry-trace': '${SENTRY}-${SPAN}-0' },
    { 'sentry-trace': '${SENTRY}-${SPAN}', traceparent: '00-${W3C}-${SPAN}-01' },
    { 'sentry-trace': 'nonsense' },
  ].map(parentOf)));`;

test.for([
  ['by default', {}, { traceId: SENTRY, traceFlags: 1 }],
  [
    'with a sampler',
    { OTEL_TRACES_SAMPLER: 'parentbased_traceidratio', OTEL_TRACES_SAMPLER_ARG: '0' },
    { traceFlags: 0 },
  ],
  ['with chosen propagators', { OTEL_PROPAGATORS: 'tracecontext' }, null],
])("a Sentry SDK's trace is joined only if nothing else decides: %s", async ([, env, parent]) => {
  const backend = await startBackend();
  const { stdout } = await runNode(['--import', 'faultline/register', 'app.mjs'], {
    cwd: createApp({ 'app.mjs': APP }),
    env: { ...backend.env, ...env },
  });
  expect(JSON.parse(stdout)).toMatchObject([parent, { traceId: W3C }, null]);
});
