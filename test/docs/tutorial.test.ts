// Follows the tutorial with its own app, commands and fix. Only the ports differ.
import { expect, onTestFinished, test, vi } from 'vitest';
import { startNode } from '../support/process.ts';
import { runCommand, startServer } from '../support/server.ts';
import { blocksOf, createExampleApp } from './pages.ts';

const codeOf = (kind) => blocksOf('docs/tutorial.md').flatMap((block) => (block.kind === kind ? block.code : []));
const commands = codeOf('sh').join('');
const paths = commands.match(/(?<=^curl http:\/\/127\.0\.0\.1:3000).*/gm);

async function startApp(source, server) {
  const [, variables, args] = /^((?:\w+=\S+ )*)node (.*)/m.exec(commands);
  const given = Object.fromEntries(variables.match(/\S+/g).map((pair) => pair.split('=')));
  const env = { ...given, PORT: '0', OTEL_EXPORTER_OTLP_ENDPOINT: server.url };
  const app = startNode(args.split(' '), { cwd: createExampleApp({ 'app.mjs': source }), env });
  const [, port] = await app.printed(/port (\d+)/);
  return {
    statusOf: async (path) => (await fetch(`http://127.0.0.1:${port}${path}`)).status,
    stop: () => app.child.kill('SIGINT') && app.ended,
  };
}

function applyDiff(source, diff) {
  const side = (sign) => diff.match(new RegExp(`(?<=^[${sign}]).*\n`, 'gm')).join('');
  return source.replace(side('-'), side('+'));
}

test('the tutorial leads from the flag to a fixed bug', async () => {
  const server = await startServer();
  onTestFinished(() => server.stop());
  const countOccurrences = async () => (await server.get('/api/events')).events.length;
  const faultline = async (...args) => (await runCommand([...args, '--url', server.url])).stdout;
  const [source] = codeOf('js');

  const broken = await startApp(source, server);
  expect(await broken.statusOf(paths[0])).toBe(200);
  for (const [index, path] of paths.slice(1).entries()) {
    expect(await broken.statusOf(path)).toBe(500);
    await vi.waitUntil(async () => (await countOccurrences()) > index, { timeout: 45_000 });
  }
  await broken.stop();
  expect((await server.get('/api/groups')).groups).toMatchObject([{ count: 2, services: ['shop'] }]);

  const [eventId] = /^[\da-f]{32}/m.exec(await faultline('search', /search '(.*)'/.exec(commands)[1]));
  const shown = await faultline('show', eventId);
  for (const line of codeOf('text')[0].split('\n')) expect(shown).toContain(line.replace(/.*…/, ''));

  const fixed = await startApp(codeOf('diff').reduce(applyDiff, source), server);
  expect(await Promise.all([...paths, '/price/milk'].map(fixed.statusOf))).toEqual([200, 200, 200, 404]);
  await fixed.stop();
  expect(await countOccurrences()).toBe(2);
});
