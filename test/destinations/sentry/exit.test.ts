import { describe, expect, it } from 'vitest';
import { startBackend } from '../../support/backend.ts';
import { createApp, runNode } from '../../support/process.ts';

async function runApp(ending, options = '') {
  const backend = await startBackend();
  const cwd = createApp({
    'app.mjs': `
      import * as Sentry from '@sentry/node';
      import { recordError } from 'faultline';
      import { start } from 'faultline/node';
      Sentry.init({ dsn: '${backend.dsn}', initialScope: { tags: { team: 'payments' } }, ${options} });
      start({ endpoint: '${backend.url}' });
      setTimeout(() => { ${ending} });`,
  });
  return { backend, ...(await runNode(['app.mjs'], { cwd })) };
}

describe("with the app's own Sentry client", () => {
  const withoutHandlers = "integrations: (all) => all.filter(({ name }) => !name.startsWith('OnUn'))";

  it.each([
    ['an uncaught exception', "throw new Error('boom')", '', 1],
    ['a thrown string', "throw 'boom'", '', 1],
    ["an uncaught exception without Sentry's handler", "throw new Error('boom')", withoutHandlers, 1],
    ['an unhandled rejection', "Promise.reject(new Error('boom'))", '', 0],
    ['an error just before process.exit()', "recordError(new Error('boom')); process.exit(3)", '', 3],
    ['an error just before the loop empties', "recordError(new Error('boom'))", '', 0],
  ])('%s arrives once, with the scope and under our event id', async (_name, ending, options, exitCode) => {
    const { backend, code, stderr } = await runApp(ending, options);
    expect(code, stderr).toBe(exitCode);
    expect(backend.logs).toHaveLength(1);
    expect(backend.events).toMatchObject([
      {
        event_id: backend.logs[0].attributes['faultline.event_id'],
        tags: { team: 'payments' },
        exception: { values: [{ value: 'boom' }] },
      },
    ]);
  });
});
