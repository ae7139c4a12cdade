import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import express from 'express';

// The storage and the browser use plain sockets, so that only the app has spans.
const storage = createServer((socket) => socket.once('data', () => socket.end('HTTP/1.1 204 No Content\r\n\r\n')));
await once(storage.listen(0, '127.0.0.1').unref(), 'listening');

const app = express().set('env', 'test');
app.get('/share/:token', async ({ params: { token } }, response) => {
  await fetch(`http://127.0.0.1:${storage.address().port}/files/${token}?of=${token}`);
  response.end();
});
app.get('/like', () => {
  throw new Error('cannot like');
});
const server = app.listen(0, '127.0.0.1');
await once(server, 'listening');

function visit(path, headers = '') {
  const socket = connect(server.address().port, '127.0.0.1').resume();
  socket.write(`GET ${path} HTTP/1.1\r\nHost: shop\r\nConnection: close\r\n${headers}\r\n`);
  return once(socket, 'close');
}
await visit(`/share/${process.env.SHARE}`);
await visit('/like', `Referer: http://shop/share/${process.env.SHARE}\r\n`);
server.close();
