import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ROOT, runNode, scratchFolder } from '../support/process.ts';
import { freePort, startPeer } from './support/peer.ts';
import { installRelease } from './support/release.ts';

const APP = `
  const { defineError, flush, recordError, setUser, withSpan, wrap } = require(process.argv[1] + '/dist/index.cjs');
  require(process.argv[1] + '/dist/node.cjs').start({ serviceName: 'shop' });
  const NotFound = defineError('user.not_found', { type: 'not_found', message: 'user {userId} not found' });
  const ids = withSpan('sign in', () => {
    setUser?.({ id: 42 });
    console.warn('signing in');
    return [recordError(wrap(new NotFound({ userId: 42 }), 'loading')), recordError(new TypeError('no name'))];
  });
  flush(30_000).then((isDelivered) => console.log(JSON.stringify({ ids, isDelivered })));`;

test.each(['the released server', 'this server'])('%s takes the errors of both SDKs, into one group', async (name) => {
  const released = await installRelease();
  const [cwd, port] = [scratchFolder(), await freePort()];
  const url = `http://127.0.0.1:${port}`;
  const command = join(name === 'this server' ? ROOT : released, 'dist/cli/main.mjs');
  const server = await startPeer(process.execPath, [command, 'serve', '--port', `${port}`], {
    cwd,
    ready: `${url}/healthz`,
  });
  onTestFinished(() => server.stop());
  const get = async (path) => (await fetch(`${url}/api/${path}`)).json();

  for (const sdk of [released, ROOT]) {
    const { stdout } = await runNode(['--eval', APP, sdk], { cwd, env: { OTEL_EXPORTER_OTLP_ENDPOINT: url } });
    const { ids, isDelivered } = JSON.parse(stdout);
    expect(isDelivered).toBe(true);
    const [defined, foreign] = await Promise.all(ids.map((id) => get(`events/${id}`)));
    expect(defined).toMatchObject({
      service: 'shop',
      attributes: { userId: 42 },
      chain: [{}, { id: 'user.not_found' }],
    });
    expect(foreign).toMatchObject({ name: 'TypeError', message: 'no name' });
    expect(await get(`traces/${defined.traceId}`)).toMatchObject({ spans: [{ name: 'sign in' }], events: [{}, {}] });
  }
  expect((await get('groups?q=id:user.not_found')).groups).toMatchObject([{ count: 2 }]);
});
