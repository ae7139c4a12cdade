import { expect } from 'vitest';
import { runProgram } from '../../support/activity.ts';

export const LOGGING_APP = new URL('apps/logging.mjs', import.meta.url);

/** Runs the logging app with and without us, and checks all that it must give, on any Node and with any pino. */
export async function checkLogging(options = {}) {
  const packages = { pino: true, winston: true, ...options.packages };
  const [run, bare] = await Promise.all([
    runProgram(LOGGING_APP, { ...options, packages }),
    runProgram(LOGGING_APP, { ...options, packages, flags: [], env: { FAULTLINE_ENABLED: 'false' } }),
  ]);
  const record = (body) => run.errors.find((error) => error.body === body);

  expect([run.code, run.stdout, run.stderr]).toEqual([0, bare.stdout, bare.stderr]);
  expect(
    run.errors.map(({ body, severityNumber }) => (severityNumber === 17 ? body : `${body} (${severityNumber})`)),
  ).toEqual([
    ...['console: alone', 'console: after text', 'console: nested'],
    ...['pino: alone', 'pino: err', 'pino: child', 'pino: fatal (21)', 'pino: custom level'],
    ...[
      'winston: alone',
      'winston: after text',
      'winston: nested',
      'winston: entry',
      'winston: child',
      'winston: crit (21)',
    ],
    ...[
      'once',
      'breadcrumbs',
      'redaction: pino',
      'redaction: winston',
      'awkward',
      'destination: first',
      'destination: second',
    ],
  ]);
  expect(run.spans.filter(({ status }) => status?.code === 2).map(({ name }) => name)).not.toContain('console');

  expect(record('breadcrumbs').breadcrumbs.map(({ time, ...rest }) => rest)).toEqual([
    { category: 'console', level: 'info', message: 'cart c1 has 2 items {"password":"[redacted]","open":true}' },
    { category: 'pino', level: 'warn', message: 'slow payment', data: { order: 7, tries: 2 } },
    { category: 'winston', level: 'info', message: 'charged', data: { cents: 5 } },
    { category: 'winston', level: 'info', message: 'plain {"n":1}' },
  ]);
  expect(record('awkward').breadcrumbs.at(-1).message).toMatch(/^\[a line of 400\d\d characters\]$/);
  expect(record('destination: second').breadcrumbs).toEqual([]);

  expect(run.sent.match(/hidden-[\w ]+/g)).toBeNull();
  expect(record('redaction: pino').attributes).toMatchObject({
    'faultline.attr.city': 'Oslo',
    'faultline.attr.door': '[redacted]',
  });
  expect(record('redaction: winston').attributes).toMatchObject({ 'faultline.attr.city': 'Oslo' });
  expect(record('redaction: pino').breadcrumbs.slice(0, 2)).toMatchObject([
    { data: { 'person.city': 'Oslo' } },
    { data: { city: 'Oslo' } },
  ]);
}
