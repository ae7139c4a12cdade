// An ordinary Express service. A preloaded module may leave its hooks in `globalThis.wiring`.
const express = require('express');

const { onError, flush } = globalThis.wiring ?? {};

function findRow(key) {
  throw new Error(`no row for key ${key}`);
}

async function loadUser(id) {
  try {
    return findRow(id);
  } catch (cause) {
    throw new Error(`user ${id} not found`, { cause });
  }
}

const users = express.Router();
users.get('/:id', async (request, response) => {
  response.json({ id: await request.params.id, name: 'Ada' });
});
users.get('/:id/failing', async (request, response) => {
  response.json(await loadUser(request.params.id));
});

const app = express().use('/users', users);
app.use((error, _request, response, _next) => {
  onError?.(error);
  response.status(500).json({ error: 'internal' });
});

const server = app.listen(0, '127.0.0.1', () => process.send({ port: server.address().port, cpu: process.cpuUsage() }));
server.keepAliveTimeout = 0;
process.on('message', async () => {
  await flush?.();
  process.send({ cpu: process.cpuUsage() });
});
process.on('disconnect', () => process.exit());
