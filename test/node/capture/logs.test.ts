import { expect, test } from 'vitest';
import { runProgram } from '../../support/activity.ts';
import { checkLogging, LOGGING_APP } from './logging-checks.ts';

const packages = { pino: true, winston: true };

test('logged errors are recorded once, lines are breadcrumbs as they were printed, and the output is the same', () =>
  checkLogging());

test('without the capture of logs, only breadcrumbs are left', async () => {
  const { errors } = await runProgram(LOGGING_APP, { packages, env: { FAULTLINE_CAPTURE: 'requests' } });

  expect(errors.map(({ body }) => body)).toEqual([
    'once',
    'breadcrumbs',
    'awkward',
    'destination: first',
    'destination: second',
  ]);
  expect(errors[1].breadcrumbs).toHaveLength(4);
});

test('a logged error goes to every destination but the logger that it came from', async () => {
  const { stdout, errors } = await runProgram(new URL('apps/logger-destinations.mjs', import.meta.url), { packages });
  const count = (line) => stdout.split('\n').filter((other) => other === line).length;

  for (const logger of ['pino', 'audit', 'winston']) {
    expect(['first', 'second', 'third'].map((message) => count(`${logger} ${message}`))).toEqual([1, 1, 1]);
  }
  expect([count('pino storm'), count('audit storm')]).toEqual([3, 2]);
  expect(errors[2].breadcrumbs.map(({ message }) => message)).toEqual(['first', 'second']);
});
