import { expect, onTestFinished, test } from 'vitest';
import versionOne from '../../fixtures/webhook-body-v1.json';
import { startBackend } from '../../support/backend.ts';
import { startServer } from '../../support/server.ts';
import { temporaryFolders } from '../folder.ts';
import { fault, logsRequest } from '../records.ts';

const PATIENTLY = { timeout: 45_000 };
const FATAL = 21;
const newFolder = temporaryFolders();

/** A webhook that answers with these statuses, and then with 200. */
async function startHook(...statuses) {
  const hook = await startBackend(() => ({ status: statuses.shift() ?? 200 }));
  const bodies = (path = '') =>
    hook.requests.filter((request) => request.path.startsWith(path)).map(({ body }) => JSON.parse(body));
  /** The error id of every alert that was posted, alone or in a digest. */
  const ids = (path) => bodies(path).flatMap((body) => (body.alerts ?? [body]).map(({ group }) => group.id));
  return Object.assign(hook, { bodies, ids });
}

async function serve(options) {
  const server = await startServer(options);
  onTestFinished(() => server.stop());
  return { ...server, send: (...records) => server.post('/v1/logs', logsRequest(...records)) };
}

const inEnvironment = (name) => ({
  'service.name': 'shop',
  'deployment.environment.name': name,
  'service.version': '1.4.2',
});

test('the webhook hears of a new group, again after a failure, and of its regression, but not of repeats', async () => {
  const hook = await startHook(503);
  const server = await serve({ args: ['--webhook', `${hook.url.replace('//', '//me:pw@')}/secret`] });
  await server.send(fault({ id: 'a', message: '<!channel>' }), fault({ id: 'a', message: '<!channel>' }));
  await expect.poll(() => hook.requests.length, PATIENTLY).toBe(2);
  const url = `${server.url}/groups/group-a`;
  const [first, second] = hook.bodies();
  expect(second).toMatchObject({ version: 1, id: first.id, group: { id: 'a', count: 2 }, url });
  expect(second.text).toBe(`New: Fault: ‹!channel› (shop) ${url}`);
  expect(hook.requests[1].headers.authorization).toBe('Basic bWU6cHc=');

  await server.send(fault({ id: 'a' }));
  await fetch(`${server.url}/api/groups/group-a/status`, { method: 'PUT', body: '{"status":"resolved"}' });
  await server.send(fault({ id: 'a' }));
  await expect.poll(() => hook.bodies().map(({ reason }) => reason), PATIENTLY).toEqual(['new', 'new', 'regressed']);
});

test('the body has every field of version 1, with the same value', async () => {
  const hook = await startHook();
  const server = await serve({ args: ['--webhook', hook.url, '--public-url', 'https://errors.test'] });
  await server.send(fault({ time: Date.parse(versionOne.group.firstSeen) }));
  await expect.poll(hook.bodies, PATIENTLY).toMatchObject([versionOne]);
});

test('each webhook gets the alerts that match its filter, with their environment, release and throw site', async () => {
  const hook = await startHook();
  const env = {
    FAULTLINE_WEBHOOK_URL: `${hook.url}/pager env:production`,
    FAULTLINE_WEBHOOK_URL_2: `${hook.url}/all`,
    FAULTLINE_PUBLIC_URL: 'http://localhost/errors/',
  };
  const server = await serve({ env });
  await server.send(fault({ id: 'a', resource: inEnvironment('staging') }));
  await server.send(fault({ id: 'a', resource: inEnvironment('production') }));
  const environments = () => ['/pager', '/all'].map((path) => hook.bodies(path).map((body) => body.environment));
  await expect.poll(environments, PATIENTLY).toEqual([['production'], ['staging', 'production']]);
  expect(server.output.stderr).toMatch(/gets the alerts that match: env\w* is "production"/);
  expect(hook.bodies('/pager')[0]).toMatchObject({
    release: '1.4.2',
    site: { function: 'loadUser', file: 'src/users.js', line: 7 },
    content: `New: Fault: user 42 not found (shop, production, 1.4.2)
at loadUser (src/users.js:7)
http://localhost/errors/groups/group-a`,
  });
});

test('a flood is one digest, which leads with the crash that came last', async () => {
  const hook = await startHook();
  const server = await serve({ args: ['--webhook', hook.url] });
  const flood = Array.from({ length: 50 }, (_, n) => fault({ id: `e${n}`, resource: inEnvironment('staging') }));
  await server.send(...flood, fault({ id: 'crash', severityNumber: FATAL, resource: inEnvironment('production') }));
  await expect.poll(() => new Set(hook.ids()).size, PATIENTLY).toBe(51);
  expect(hook.bodies()).toMatchObject([{ group: { id: 'crash' }, skipped: 50 }]);
  expect(hook.bodies()[0].text).toMatch(/^New, fatal: .*production[\s\S]*Not shown: \d+ more/);
});

test('a refusal is reported without the secret, and is not retried', async () => {
  const hook = await startHook(404);
  const server = await serve({ args: ['--webhook', `${hook.url.replace('//', '//me:pw@')}/secret`] });
  await server.send(fault({ id: 'refused' }), fault({ id: 'taken' }));
  const metrics = async () => (await fetch(`${server.url}/metrics`)).text();
  await expect.poll(metrics, PATIENTLY).toContain('faultline_alerts_total{outcome="sent"} 1');
  expect(await metrics()).toContain('faultline_alerts_total{outcome="refused"} 1');
  expect(hook.ids()).toEqual(['refused', 'taken']);
  expect(server.output.stderr).toContain('it answered 404');
  expect(server.output.stderr).not.toMatch(/secret|pw/);
});

test('alerts that are pending at a restart arrive once, though two servers then share the folder', async () => {
  const hook = await startHook();
  const options = { data: newFolder(), args: ['--webhook', hook.url] };
  await hook.stop();
  const before = await serve(options);
  await before.send(fault({ id: 'a' }), fault({ id: 'b' }));
  await expect.poll(() => before.output.stderr, PATIENTLY).toContain('will be sent again');
  await before.stop();

  await hook.resume();
  const servers = await Promise.all([serve(options), serve(options)]);
  await Promise.all(servers.map((server, n) => server.send(fault({ id: `c${n}` }))));
  await expect.poll(() => new Set(hook.ids()).size, PATIENTLY).toBe(4);
  await Promise.all(servers.map((server) => server.stop()));
  expect(hook.ids().sort()).toEqual(['a', 'b', 'c0', 'c1']);
});
