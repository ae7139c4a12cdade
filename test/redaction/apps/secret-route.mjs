import { connect } from 'node:net';
import express from 'express';

const app = express().set('env', 'test');
app.get('/share/:token', ({ method, url, params }) => {
  console.log(method, url);
  throw new Error(`no share ${params.token}`);
});
const server = app.listen(0, '127.0.0.1', () => {
  // A plain socket, because the span of an outgoing call knows no route.
  const socket = connect(server.address().port, '127.0.0.1').on('close', () => server.close());
  socket.resume().write(`GET /share/${process.env.SHARE} HTTP/1.1\r\nHost: shop\r\nConnection: close\r\n\r\n`);
});
