import { once } from 'node:events';
import { createRequire } from 'node:module';
import { createServer } from 'node:net';
import { join } from 'node:path';

const [OP_REPLY, OP_QUERY, OP_MSG] = [1, 2004, 2013];
const HELLO = { ok: 1, isWritablePrimary: true, ismaster: true, helloOk: true, minWireVersion: 0, maxWireVersion: 21 };
const SIZES = { maxBsonObjectSize: 2 ** 24, maxMessageSizeBytes: 48e6, maxWriteBatchSize: 1e5 };

/**
 * Speaks just enough of MongoDB's wire protocol for the real driver to build its real errors. No registry that the
 * tests use has a MongoDB server. `answer(command)` returns the reply's document.
 *
 * @param clients The folder from `installClients`.
 */
export async function startMongoFront(clients, answer) {
  const { BSON } = createRequire(join(clients, 'index.js'))('mongodb');
  const sockets = new Set();
  const server = createServer((socket) => {
    let bytes = Buffer.alloc(0);
    sockets.add(socket.on('error', () => {}));
    socket.on('data', (chunk) => {
      bytes = Buffer.concat([bytes, chunk]);
      while (bytes.length >= 4 && bytes.length >= bytes.readInt32LE(0)) {
        const message = bytes.subarray(0, bytes.readInt32LE(0));
        bytes = bytes.subarray(message.length);
        const isLegacy = message.readInt32LE(12) === OP_QUERY;
        const start = isLegacy ? message.indexOf(0, 20) + 9 : 21;
        const command = BSON.deserialize(message.subarray(start, start + message.readInt32LE(start)));
        const reply = command.hello || command.ismaster ? { ...HELLO, ...SIZES } : (answer(command) ?? { ok: 1 });
        const [head, body] = [Buffer.alloc(isLegacy ? 36 : 21), BSON.serialize(reply)];
        head.writeInt32LE(head.length + body.length, 0);
        head.writeInt32LE(message.readInt32LE(4), 8);
        head.writeInt32LE(isLegacy ? OP_REPLY : OP_MSG, 12);
        if (isLegacy) head.writeInt32LE(1, 32);
        socket.write(Buffer.concat([head, body]));
      }
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const stop = () => {
    for (const socket of sockets) socket.destroy();
    return once(server.close(), 'close');
  };
  return { url: `mongodb://127.0.0.1:${server.address().port}/app?directConnection=true`, stop };
}
