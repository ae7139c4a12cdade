import { connect } from 'node:net';
import express from 'express';

const app = express().set('env', 'test');
const server = app.listen(0, '127.0.0.1', () => ask('waiting'));

function ask(route) {
  const socket = connect(server.address().port, '127.0.0.1');
  socket.resume().write(`GET /${route}/${process.env.SHARE} HTTP/1.1\r\nHost: shop\r\n\r\n`);
}

app.get('/waiting/:token', () => ask('crashing'));
app.get('/crashing/:token', () => {
  setImmediate(() => {
    throw new Error('boom');
  });
});
