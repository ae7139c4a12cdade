import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { createApp, ROOT, runNode } from '../support/process.ts';
import { startServer } from '../support/server.ts';

it("an error is one occurrence on the dashboard when OpenTelemetry's winston instrumentation is on too", async () => {
  const server = await startServer();
  onTestFinished(() => server.stop());
  const cwd = createApp({
    'app.cjs': `
      const { WinstonInstrumentation } = require('@opentelemetry/instrumentation-winston');
      const { addDestination, recordError, withSpan } = require('faultline');
      const { errorFormat, winstonDestination } = require('faultline/winston');
      const instrumentations = [new WinstonInstrumentation()];
      const { shutdown } = require('faultline/node').start({ endpoint: '${server.url}', instrumentations });
      const winston = require('winston');
      const logger = winston.createLogger({ format: winston.format.combine(errorFormat(), winston.format.json()) });
      addDestination(winstonDestination(logger));
      withSpan('work', () => {
        const error = new Error('boom', { cause: new Error('below') });
        console.log(recordError(error));
        logger.error('work failed', { error });
      });
      logger.error('only logged');
      shutdown();`,
  });
  symlinkSync(join(ROOT, 'node_modules/winston'), join(cwd, 'node_modules/winston'), 'junction');

  const { stdout, stderr } = await runNode(['app.cjs'], { cwd });
  expect(stderr).toBe('');
  const { groups } = await server.get('/api/groups');
  // The second group shows that the instrumentation does send winston's lines.
  expect(groups.map(({ title, count }) => [title, count]).sort()).toEqual([
    [expect.stringContaining('boom'), 1],
    [expect.stringContaining('only logged'), 1],
  ]);
  expect(JSON.stringify(await server.get(`/api/events/${stdout.trim()}`))).toContain('"relation":"cause"');
});
