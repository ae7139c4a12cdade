import { isMainThread, parentPort } from 'node:worker_threads';
import { warnOnce } from '../runtime/warn.ts';
import { start } from './start.ts';

try {
  // Node preloads on the thread of its module hooks too, where no app code runs.
  if (isMainThread || parentPort) start();
} catch (error) {
  warnOnce('register', `could not start (${error}), so the app runs without it. Run "faultline doctor".`);
}
