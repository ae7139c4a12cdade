/** The entry point of the threads that thread.ts starts. */
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { openReader } from './reader.ts';
import type { Assignment, Call, Message } from './thread.ts';
import { openWriter } from './writer.ts';

const port = parentPort as MessagePort;
const { role, file, retention } = workerData as Assignment;
const post = (message: Message) => port.postMessage(message);
// libsql's errors are not native ones, so they would lose their message between threads.
const refuse = ({ message, stack }: Error) => post({ failure: message, stack });

try {
  const target = role === 'reader' ? openReader(file) : openWriter(file, retention, (log) => post({ log }));
  // Each message is handled to its end, with the promises that it settles, before the next. So replies keep their order.
  port.on('message', async ([method, args]: Call) => {
    try {
      post({ result: await Reflect.apply(Reflect.get(target, method), target, args) });
    } catch (error) {
      refuse(error as Error);
    }
    if (method === 'close') port.close();
  });
  post({ result: undefined });
} catch (error) {
  refuse(error as Error);
}
