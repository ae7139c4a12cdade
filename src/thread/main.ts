// The entry of the background thread. It is bundled apart, so it shares no state with the app's thread.
import { parentPort } from 'node:worker_threads';
import { serve } from '../delivery/request.ts';
import type { TransportTask } from '../delivery/thread/task.ts';
import type { WatchdogTask } from './protocol.ts';
import { Watchdog } from './watchdog.ts';

parentPort?.on('message', (task: TransportTask | WatchdogTask) => {
  if (task.kind === 'transport') serve(task.port, task.replies);
  else new Watchdog(task).start();
});
