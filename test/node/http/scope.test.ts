import { expect, test } from 'vitest';
import { startBackend } from '../../support/backend.ts';
import { createApp, runNode } from '../../support/process.ts';

const APP = `
  import { once } from 'node:events';
  import http from 'node:http';
  import http2 from 'node:http2';
  import { recordError, setUser } from 'faultline';

  function handle(request, response) {
    if (request.url.endsWith('/known')) setUser({ id: request.url });
    request.resume().on('end', () => {
      recordError(new Error('in a body event'), { fingerprint: request.url });
      response.end();
    });
  }
  const listen = async (server) => (await once(server.listen(0, '127.0.0.1'), 'listening'), server.address().port);
  const [first, second] = [http.createServer(handle), http2.createServer(handle)];
  first.on('upgrade', (request, socket) => {
    recordError(new Error('in an upgrade'), { fingerprint: request.url });
    socket.end('HTTP/1.1 400 Bad Request\\r\\n\\r\\n');
  });

  const options = { host: '127.0.0.1', port: await listen(first), agent: new http.Agent({ keepAlive: true, maxSockets: 1 }) };
  const session = http2.connect('http://127.0.0.1:' + (await listen(second)));
  for (const name of ['known', 'anonymous']) {
    // The body is sent only once the server has asked for it, so its events come from the connection.
    const request = http.request({ ...options, method: 'POST', path: '/1/' + name, headers: { expect: '100-continue' } });
    const [response] = await once(request.on('continue', () => request.end('body')), 'response');
    await once(response.resume(), 'end');
    await once(session.request({ ':method': 'POST', ':path': '/2/' + name }).end('body').resume(), 'close');
  }
  await once(http.get({ ...options, path: '/socket', headers: { connection: 'upgrade', upgrade: 'websocket' } }), 'response');
  process.exit();`;

test.for([
  ['our spans', {}],
  ['tracing off', { OTEL_SDK_DISABLED: 'true' }],
])('each request of a connection has a fresh scope, in its body events too, with %s', async ([, env]) => {
  const backend = await startBackend();
  const print = `import { addDestination } from 'faultline';
    addDestination({ name: 'print', send: ({ request, user }) => console.log(request.path, user?.id) });`;
  const cwd = createApp({ 'app.mjs': APP, 'print.mjs': print });
  const args = ['--import', 'faultline/register', '--import', './print.mjs', 'app.mjs'];
  const { stdout, stderr } = await runNode(args, { cwd, env: { ...backend.env, ...env } });

  expect(stderr).toBe('');
  expect(stdout.trim().split('\n')).toEqual([
    '/1/known /1/known',
    '/2/known /2/known',
    '/1/anonymous undefined',
    '/2/anonymous undefined',
    '/socket undefined',
  ]);
});

test.for([
  ['a handler', 'fail()'],
  ['a listener of the body', "request.resume().on('end', fail)"],
  ['a promise that nobody awaits', 'Promise.resolve().then(fail)'],
])('a crash in %s keeps its request and its user, with tracing off', async ([, crash]) => {
  const backend = await startBackend();
  const cwd = createApp({
    'app.mjs': `
      import http from 'node:http';
      import { addDestination, setUser } from 'faultline';
      addDestination({ name: 'print', send: ({ request, user }) => console.log(request.path, user.id) });
      const fail = () => { throw new Error('boom'); };
      const server = http.createServer((request) => { setUser({ id: 7 }); ${crash}; });
      server.listen(0, '127.0.0.1', () => http.get('http://127.0.0.1:' + server.address().port + '/users/7'));`,
  });
  const env = { ...backend.env, OTEL_SDK_DISABLED: 'true' };

  expect(await runNode(['--import', 'faultline/register', 'app.mjs'], { cwd, env })).toMatchObject({
    code: 1,
    stdout: '/users/7 7\n',
  });
});

test('each upgraded connection keeps its own user in all its messages', async () => {
  const app = `
    import { once } from 'node:events';
    import http from 'node:http';
    import { addDestination, recordError, setUser } from 'faultline';

    addDestination({ name: 'print', send: ({ message, user }) => console.log(message, user?.id) });
    const server = http.createServer().on('upgrade', ({ url }, socket) => {
      socket.write('HTTP/1.1 101 Switching Protocols\\r\\nConnection: upgrade\\r\\nUpgrade: chat\\r\\n\\r\\n');
      socket.on('data', (text) => {
        if (String(text) === 'login') setUser({ id: url });
        else recordError(new Error(url));
        socket.write('done');
      });
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const options = { host: '127.0.0.1', port: server.address().port, headers: { connection: 'upgrade', upgrade: 'chat' } };
    const sockets = [];
    for (const path of ['/ann', '/bob']) sockets.push((await once(http.get({ ...options, path }), 'upgrade'))[1]);
    for (const text of ['login', 'fail']) {
      for (const socket of sockets) await (socket.write(text), once(socket, 'data'));
    }
    recordError(new Error('outside'));
    process.exit();`;
  const { env } = await startBackend();
  const cwd = createApp({ 'app.mjs': app });
  const { stdout } = await runNode(['--import', 'faultline/register', 'app.mjs'], { cwd, env });
  expect(stdout.trim().split('\n')).toEqual(['/ann /ann', '/bob /bob', 'outside undefined']);
});
