import { expect, onTestFinished, test } from 'vitest';
import { createApp, runNode } from '../support/process.ts';
import { runCommand, startServer } from '../support/server.ts';

const APP = `
  import { withSpan, wrap, recordError } from 'faultline';
  const charge = () => withSpan('charge', () => Promise.reject(new Error('declined')));
  await withSpan('order', () => charge().catch((err) => console.log(recordError(wrap(err, 'ordering', { tenant: 'acme' })))));
  await charge().catch((err) => console.log(recordError(wrap(err, 'retrying', { attempt: 2 }))));
`;

test('context that is added after withSpan has recorded an error is found with it, and it counts once', async () => {
  const server = await startServer();
  onTestFinished(() => server.stop());
  const env = { OTEL_EXPORTER_OTLP_ENDPOINT: server.url };
  const { stdout } = await runNode(['--import', 'faultline/register', 'app.mjs'], {
    cwd: createApp({ 'app.mjs': APP }),
    env,
  });
  const [inSpan, outside] = stdout.trim().split('\n');

  expect(await server.get(`/api/events/${inSpan}`)).toMatchObject({ laterAttributes: { tenant: 'acme' } });
  expect((await runCommand(['show', inSpan, '--url', server.url])).stdout).toMatch(/further up\n {2}tenant {2}acme/);
  expect(await server.get(`/api/events/${outside}`)).toMatchObject({
    message: 'retrying: declined',
    attributes: { attempt: 2 },
  });
  expect((await server.get('/api/events')).events).toMatchObject([{ count: 1 }, { count: 1 }]);
});
