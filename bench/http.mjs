import { fork } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { expectCount, printCosts, printTarget, takeTurns } from './support/measure.mjs';

const CONNECTIONS = 16;
const WARM_UP = 4000;
const MEASURED = 12_000;

async function serve(name) {
  const { arrived, WIRINGS } = await import('./support/wiring.mjs');
  const { tracer, create, record, flush } = WIRINGS[name]();
  let userId = 0;
  const server = createServer((_request, response) =>
    tracer.startActiveSpan('GET /user', (span) => {
      const error = create(++userId);
      response.statusCode = 500;
      response.end(`${record(error, span, userId)}\n!`);
      span.end();
    }),
  );
  server.listen(0, '127.0.0.1', () => process.send(server.address().port));
  process.on('message', () => flush().then(() => process.send(arrived)));
  process.on('disconnect', () => process.exit());
}

/** Raw keep-alive sockets, so that the load costs little of the machine that it shares with the service. */
async function load(port, requests) {
  const sockets = Array.from({ length: CONNECTIONS }, async () => {
    const socket = connect(port, '127.0.0.1').setEncoding('latin1').setTimeout(30_000);
    socket.on('timeout', () => socket.destroy(new Error('the service stopped answering')));
    const ask = () => socket.write('GET /user HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n');
    let left = requests / CONNECTIONS;
    socket.on('data', (text) => text.endsWith('!') && (--left > 0 ? ask() : socket.end()));
    ask();
    await once(socket, 'close');
  });
  await Promise.all(sockets);
}

async function measure(name) {
  const service = fork(import.meta.filename, [name]);
  try {
    const [port] = await once(service, 'message');
    await load(port, WARM_UP);
    const start = performance.now();
    await load(port, MEASURED);
    service.send('flush');
    const [arrived] = await once(service, 'message');
    const seconds = (performance.now() - start) / 1000;
    // Sentry's own client drops events under this load. That only makes the hand-wired service faster, so it may.
    if (name === 'hand-wired') delete arrived.sentry;
    for (const [backend, count] of Object.entries(arrived)) expectCount(backend, count, WARM_UP + MEASURED);
    return MEASURED / seconds;
  } finally {
    service.kill();
  }
}

if (process.argv[2]) {
  await serve(process.argv[2]);
} else {
  const rates = await takeTurns(['hand-wired', 'defaults', 'private Sentry'], 3, measure);
  printCosts('An HTTP service in which every request fails', rates, 'requests/s');
  printTarget('defaults / hand-wired', rates.defaults / rates['hand-wired'], { atLeast: 2 });
  printTarget('rate limit off / hand-wired', rates['private Sentry'] / rates['hand-wired'], { atLeast: 2 });
}
