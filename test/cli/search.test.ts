import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { temporaryFolders } from '../server/folder.ts';
import { fault, logsRequest, newId } from '../server/records.ts';
import { runCommand, startServer } from '../support/server.ts';

const newFolder = temporaryFolders();
const project = newFolder();
const eventId = '0af7651916cd43dd8448eb211c80319c';
const hostile = { eventId: newId(), text: '\u001b]0;title\u0007\u009b2J\r\u202egnp.exe' };
const env = { FAULTLINE_READ_TOKEN: 'reader' };

let server: Awaited<ReturnType<typeof startServer>>;
beforeAll(async () => {
  server = await startServer({ data: join(project, '.faultline'), env });
  const { text } = hostile;
  const records = [
    fault({ eventId, time: Date.parse('2026-03-01T12:00:00.250Z'), attributes: { userId: 42 }, causes: ['no rows'] }),
    fault({
      eventId: hostile.eventId,
      id: text,
      type: 'odd',
      message: text,
      attributes: { [text]: text },
      causes: [text],
    }),
  ];
  await server.post('/v1/logs', logsRequest(...records));
});
afterAll(() => server.stop());

const inProject = (...args) => runCommand(args, { cwd: project });

test("search needs no flags in the server's folder, and takes a negated filter", async () => {
  expect(await inProject('search', '-type:odd', 'user')).toMatchObject({
    code: 0,
    stdout: `COUNT  LAST SEEN             STATUS  ID              TYPE       TITLE
1      2026-03-01T12:00:00Z  open    user.not_found  not_found  Fault: user 42 not found

EVENT ID                          TIME                  SERVICE  TITLE
${eventId}  2026-03-01T12:00:00Z  shop     Fault: user 42 not found
`,
  });
  expect(await inProject('search', 'id:nothing')).toMatchObject({ code: 0, stdout: 'No errors match.\n' });
});

test('a server gives the same JSON as its folder, by --url or by the standard variable', async () => {
  const args = ['search', 'id:user.not_found until:2026-03-02', '--json'];
  const { stdout } = await inProject(...args);
  expect(JSON.parse(stdout)).toMatchObject({ groups: [{ id: 'user.not_found', count: 1 }], events: [{ eventId }] });
  expect((await runCommand([...args, '--url', `${server.url}/`], { env })).stdout).toBe(stdout);
  const elsewhere = { cwd: newFolder(), env: { ...env, OTEL_EXPORTER_OTLP_ENDPOINT: server.url } };
  expect((await runCommand(args, elsewhere)).stdout).toBe(stdout);
});

test('show prints an occurrence with its causes and attributes', async () => {
  expect((await inProject('show', eventId)).stdout).toBe(`Fault: user 42 not found

  event        ${eventId}
  id           user.not_found
  type         not_found
  severity     error
  time         2026-03-01T12:00:00.250Z
  count        1
  service      shop
  fingerprint  group-user.not_found

Fault: user 42 not found
    at loadUser (src/users.js:7:11)
Caused by: Error: no rows
    at loadUser (src/users.js:7:11)

Attributes
  userId  42
`);
});

test('received text cannot drive the terminal, and is intact in JSON', async () => {
  const outputs = await Promise.all([
    inProject('show', hostile.eventId, '--json'),
    inProject('show', hostile.eventId),
    inProject('search', 'type:odd'),
  ]);
  for (const { stdout } of outputs) expect(stdout).toMatch(/^[ -~\n]*gnp\.exe[ -~\n]*$/);
  expect(JSON.parse(outputs[0].stdout).message).toBe(hostile.text);
});

test('a bad filter is underlined', async () => {
  const { code, stderr } = await inProject('search', 'boom since:x');
  expect([code, ...stderr.split('\n').slice(1, 3)]).toEqual([2, '  boom since:x', '       ^^^^^^^']);
});

test('a missing occurrence, token, database or server is explained', async () => {
  const gone = await startServer();
  await gone.stop();
  for (const [args, text] of [
    [['show', newId()], 'there is no occurrence'],
    [['search', '--url', server.url], 'Set FAULTLINE_READ_TOKEN'],
    [['search', '--data', newFolder()], 'there is no database in'],
    [['search', '--url', gone.url], 'Start "faultline serve"'],
  ]) {
    expect(await inProject(...args)).toMatchObject({ code: 1, stderr: expect.stringContaining(text) });
  }
});
