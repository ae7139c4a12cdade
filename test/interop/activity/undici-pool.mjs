import { once } from 'node:events';
import { createServer } from 'node:http';
import { recordError, withSpan } from 'faultline';
import { Pool } from 'undici';

const server = createServer((_, response) => response.end());
server.on('upgrade', (_, socket) => socket.end('HTTP/1.1 101 OK\r\nConnection: upgrade\r\nUpgrade: websocket\r\n\r\n'));
await once(server.listen(0, '127.0.0.1'), 'listening');
const pool = new Pool(`http://127.0.0.1:${server.address().port}`, { connections: 2 });
const job = (_, index) =>
  withSpan('job', async () => {
    const { body } = await pool.request({ method: 'GET', path: `/${index}` });
    await body.text();
    recordError(new Error(`/${index}`));
  });
await Promise.all(Array.from({ length: 10 }, job));
(await pool.upgrade({ path: '/socket' })).socket.destroy();
await pool.close();
server.close();
