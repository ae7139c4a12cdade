import { afterAll, beforeAll, expect, test } from 'vitest';
import { startServer } from '../../support/server.ts';
import { fault, logsRequest, newId } from '../records.ts';

const eventId = newId();
const fingerprint = 'a/b c%?';

let server: Awaited<ReturnType<typeof startServer>>;
beforeAll(async () => {
  server = await startServer();
  await server.post(
    '/v1/logs',
    logsRequest(fault({ eventId, fingerprint }), fault({ id: 'db.slow', type: 'timeout' })),
  );
});
afterAll(() => server.stop());

test('an occurrence is found by its id however that is typed', async () => {
  expect(await server.get(`/api/events/${eventId.toUpperCase()}`)).toMatchObject({ eventId, id: 'user.not_found' });
  expect((await server.get('/api/events', { q: ` ${eventId} ` })).events).toMatchObject([{ eventId, service: 'shop' }]);
});

test.for(['groups', 'events'])('a page of %s leads to the next, and the last leads nowhere', async (route) => {
  const first = await server.get(`/api/${route}`, { limit: 1 });
  const second = await server.get(`/api/${route}`, { limit: 1, cursor: first.next });
  expect([first[route][0].id, second[route][0].id].sort()).toEqual(['db.slow', 'user.not_found']);
  expect(second).not.toHaveProperty('next');
});

test.for([
  [404, `/api/events/${newId()}`, 'there is no occurrence'],
  [404, '/api/events/%E0%A4%A', 'there is no occurrence'],
  [404, '/api/groups/nothing', 'there is no group'],
  [404, `/api/traces/${newId()}`, 'there is no trace'],
  [400, '/api/groups?limit=-1', 'limit must be a whole number'],
  [400, '/api/groups?sort=size', 'sort must be one of lastSeen, firstSeen, count'],
  [400, '/api/events?cursor=x', 'cursor must be'],
])('%i and a reason is the answer to %s', async ([status, path, text]) => {
  const response = await fetch(server.url + path);
  expect([response.status, await response.json()]).toEqual([status, { error: expect.stringContaining(text) }]);
});

test('a bad filter is pointed at', async () => {
  const response = await fetch(`${server.url}/api/groups?q=id:a+since:x`);
  expect([response.status, (await response.json()).at]).toEqual([400, { start: 5, end: 12 }]);
});

test('the longest query that is allowed runs, and so does one with control characters', async () => {
  for (const q of ['-x9 '.repeat(200), `-trace:${Array(200).fill('a*')} `, '-"\0" -attr.\0:\u001e -id:\ud800*']) {
    expect((await server.get('/api/groups', { q })).groups).toHaveLength(2);
  }
});

test('a group is triaged by its fingerprint, whatever characters that has', async () => {
  const put = (body) =>
    fetch(`${server.url}/api/groups/${encodeURIComponent(fingerprint)}/status`, { method: 'PUT', body });
  expect(await (await put('{"status":"ignored"}')).json()).toMatchObject({ fingerprint, status: 'ignored' });
  for (const body of ['{"status":"regressed"}', 'null', '{']) expect((await put(body)).status).toBe(400);
  expect((await put(' '.repeat(5000))).status).toBe(413);
});

test('several groups get one status at once, with its condition', async () => {
  await server.post('/v1/logs', logsRequest(fault({ id: 'x' }), fault({ id: 'y' })));
  const put = (body) => fetch(`${server.url}/api/groups/status`, { method: 'PUT', body: JSON.stringify(body) });
  const until = new Date(Date.now() + 3_600_000).toISOString();
  const response = await put({ fingerprints: ['group-x', 'group-y', 'none'], status: 'ignored', until, forCount: 5 });
  expect((await response.json()).fingerprints.sort()).toEqual(['group-x', 'group-y']);
  expect(await server.get('/api/groups/group-y')).toMatchObject({ ignoredUntil: until, ignoredUntilCount: 6 });
  await put({ fingerprints: ['group-x'], status: 'resolved', nextRelease: true });
  expect(await server.get('/api/groups/group-x')).toMatchObject({ status: 'resolved', nextRelease: true });

  for (const [fields, text] of [
    [{ fingerprints: 'group-x' }, 'fingerprints must be a list'],
    [{ fingerprints: Array(1001).fill('a') }, 'at most 1000'],
    [{ nextRelease: true }, 'nextRelease needs the status resolved'],
    [{ until: '2020-01-01' }, 'until must be a time in the future'],
    [{ until: {} }, 'until must be a time in the future'],
    [{ for_count: 5 }, 'write forCount'],
    [{ forCount: 0 }, 'forCount must be a whole number above 0'],
  ]) {
    const refused = await put({ fingerprints: ['group-x'], status: 'ignored', ...fields });
    expect([refused.status, (await refused.json()).error]).toEqual([400, expect.stringContaining(text)]);
  }
});

test.for(['.', '..', 'status'])('a group whose sender stated the fingerprint %j can be opened', async (stated) => {
  const sent = newId();
  await server.post('/v1/logs', logsRequest(fault({ eventId: sent, fingerprint: stated })));
  const listed = (await server.get(`/api/events/${sent}`)).fingerprint;
  expect(await server.get(`/api/groups/${encodeURIComponent(listed)}`)).toMatchObject({ latestEventId: sent });
  expect(await server.get('/api/groups/-', { fingerprint: listed })).toMatchObject({ latestEventId: sent });
});

test('the live stream tells of a new occurrence', async () => {
  const response = await fetch(`${server.url}/api/live`);
  const stream = response.body.pipeThrough(new TextDecoderStream()).getReader();
  const revisions = new Set();
  for (let messages = 0; messages < 3; messages++) {
    revisions.add(JSON.parse(/^data: (.*)/.exec((await stream.read()).value)[1]).revision);
    await server.post('/v1/logs', logsRequest(fault({ fingerprint })));
  }
  await stream.cancel();
  expect(revisions.size).toBe(3);
});
