// The entry of the background thread. It is bundled apart, so it shares no state with the app's thread.
import { type MessagePort, parentPort } from 'node:worker_threads';
import { postGrpc, postHttp, serve } from '../request.ts';

/** A job for the thread, which it keeps until its port closes. */
export type Task = { readonly kind: 'transport'; readonly port: MessagePort; readonly replies: Int32Array };

parentPort?.on('message', (task: Task) => {
  serve(task.port, task.replies, postHttp, postGrpc);
});
