import type { MessagePort } from 'node:worker_threads';

/** A job for the background thread, which it keeps until the port closes. */
export interface Task {
  readonly kind: string;
  readonly port: MessagePort;
}

export interface TransportTask extends Task {
  readonly kind: 'transport';
  readonly replies: Int32Array;
}
