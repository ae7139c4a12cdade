import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { configure, recordError } from '../../src/index.ts';
import { collect } from '../support/telemetry.ts';

const run = (code, env = {}) =>
  promisify(execFile)(process.execPath, ['--input-type=module', '-e', code], {
    env: { PATH: process.env.PATH, ...env },
  });

test.each([
  [{ stack: 'never' }, 'configure has no option "stack". It takes enabled, stacks,'],
  [
    { stacks: 'sometimes' },
    `stacks must be 'always', 'never', 'adaptive' or a fraction from 0 to 1, but it is "sometimes"`,
  ],
  [{ rateLimit: { burst: 0 } }, 'rateLimit.burst must be a number of at least 1, but it is 0'],
  [{ rateLimit: true }, 'rateLimit must be { burst, perSecond } or false'],
  [{ sampleRate: { byId: { a: 5 } } }, "sampleRate.byId['a'] must be a fraction from 0 to 1, but it is 5"],
  [{ redact: { patterns: ['abc'] } }, 'redact.patterns must be a list of regular expressions'],
  [{ redact: { allowPatterns: ['mail'] } }, 'a list of bearer, jwt,'],
  [{ beforeSend: 'x' }, 'beforeSend must be a function or null'],
])('%j is refused with the remedy, and nothing changes', (options, message) => {
  const snapshots = collect();
  expect(() => configure({ enabled: false, ...options })).toThrow(message);
  recordError(new Error('still on'));
  expect(snapshots).toHaveLength(1);
});

const STORM = `
  import { addDestination, Fault, recordError } from 'faultline';
  addDestination({ name: 'out', send: ({ count, errors }) => console.log(count, errors[0].frames.length > 0) });
  for (let count = 0; count < 10; count++) recordError(new Fault('x'));
`;

test.each(['', 'process.exit(0)'])(
  'variables are read as people type them, and counts go out at the end (%s)',
  async (end) => {
    const output = await run(STORM + end, {
      FAULTLINE_STACKS: ' "Never" ',
      FAULTLINE_RATE_LIMIT: '2, 0',
      FAULTLINE_ENABLED: '',
    });
    expect(output).toEqual({ stdout: '1 false\n1 false\n8 false\n', stderr: '' });
  },
);

test('a variable that makes no sense gets one message, and the default holds', async () => {
  const { stdout, stderr } = await run(STORM, { FAULTLINE_ENABLED: 'maybe' });
  expect(stdout).toBe('1 true\n'.repeat(10));
  expect(stderr).toBe('faultline: FAULTLINE_ENABLED must be true or false, but it is "maybe". It is ignored.\n');
});

test.each([
  ['logs', '0'],
  ['logs/dup', '1'],
])('OTEL_SEMCONV_EXCEPTION_SIGNAL_OPT_IN=%s gives %s span events', async (value, events) => {
  const code = `
    import { BasicTracerProvider } from '@opentelemetry/sdk-trace-base';
    import { recordError } from 'faultline';
    const span = new BasicTracerProvider().getTracer('test').startSpan('work');
    recordError(new Error('x'), { span });
    console.log(span.events.length, span.status.code);
  `;
  expect((await run(code, { OTEL_SEMCONV_EXCEPTION_SIGNAL_OPT_IN: value })).stdout).toBe(`${events} 2\n`);
});

test('importing changes nothing and loads no other package, and two copies share their state', async () => {
  const { stdout } = await run(`
    import { createRequire } from 'node:module';
    const require = createRequire(process.cwd() + '/');
    const look = () => String([Object.getOwnPropertySymbols(globalThis).map(String), process.eventNames().map(String)]);
    const before = look();
    const [esm, cjs] = [await import('faultline'), require('faultline')];
    const isUnchanged = look() === before;
    const packages = new Set(Object.keys(require.cache).flatMap((file) => file.match(/(?<=node_modules.)(@[^/]+.)?[^/]+/)?.[0] ?? []));
    esm.addDestination({ name: 'out', send() {} });
    cjs.recordError(new cjs.Fault('x'));
    console.log(JSON.stringify([isUnchanged, [...packages], esm.recordError !== cjs.recordError, esm.stats().delivered]));
  `);
  expect(JSON.parse(stdout)).toEqual([true, [], true, 1]);
});
