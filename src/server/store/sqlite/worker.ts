/** The entry point of the threads that thread.ts starts. */
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { openReader } from './reader.ts';
import type { Assignment, Call, Reply } from './thread.ts';
import { openWriter } from './writer.ts';

const port = parentPort as MessagePort;
const { role, file, retention } = workerData as Assignment;
const reply = (message: Reply) => port.postMessage(message);
// libsql's errors are not native ones, so they would lose their message between threads.
const refuse = (error: unknown) => reply({ failure: (error as Error).message });

try {
  const target = role === 'reader' ? openReader(file) : openWriter(file, retention);
  port.on('message', async ([method, args]: Call) => {
    try {
      reply({ result: await Reflect.apply(Reflect.get(target, method), target, args) });
    } catch (error) {
      refuse(error);
    }
    if (method === 'close') port.close();
  });
  reply({ result: undefined });
} catch (error) {
  refuse(error);
}
