import type { IncomingMessage } from 'node:http';
import { codingOf, decompress, upload } from './body.ts';
import { byteBudget } from './budget.ts';

export interface Delivery<Decoded, Result> {
  readonly request: IncomingMessage;
  /** The token or key that the request presents. With its address, that tells one sender from another. */
  readonly credential?: string | undefined;
  /** How long the request may wait for room at each of the two steps. By default it is held until there is room. */
  readonly maxWaitMs?: number;
  /** Whether `decode` can use the start of a body whose compressed stream is cut short. */
  readonly mayBeTorn?: boolean;
  decode(body: Buffer): Decoded | Promise<Decoded>;
  /** The request keeps its room until this settles. */
  write(decoded: Decoded): Promise<Result>;
}

/** The way in for every body that carries errors. It bounds memory, whichever protocol the body has. */
export interface Intake {
  receive<Decoded, Result>(delivery: Delivery<Decoded, Result>): Promise<Result>;
  readonly heldBytes: number;
  readonly waitingRequests: number;
}

/** Of bodies as they were sent. */
const MAX_UPLOAD_BYTES = 32 * 1024 * 1024;
/** Of decompressed bodies that are not yet durable. Their records take several times as much memory. */
const MAX_PENDING_BYTES = 8 * 1024 * 1024;

/** A body is uploaded whole before it is decompressed, so a stalled sender holds none of the room for decoding. */
export function createIntake(): Intake {
  const uploads = byteBudget(MAX_UPLOAD_BYTES);
  const pending = byteBudget(MAX_PENDING_BYTES);

  async function receive<Decoded, Result>(delivery: Delivery<Decoded, Result>) {
    const { request, credential = '', maxWaitMs, mayBeTorn, decode, write } = delivery;
    const coding = codingOf(request);
    const sender = `${request.socket.remoteAddress} ${credential}`;
    const uploadShare = uploads.open(sender, maxWaitMs);
    const pendingShare = pending.open(sender, maxWaitMs);
    // No variable here holds the body or its records, so that both can be collected during the wait for the disk.
    const read = async () =>
      decode(await decompress(await upload(request, uploadShare), coding, pendingShare, mayBeTorn));
    try {
      return await read().finally(uploadShare.release).then(write);
    } finally {
      pendingShare.release();
    }
  }

  return {
    receive,
    get heldBytes() {
      return uploads.heldBytes + pending.heldBytes;
    },
    get waitingRequests() {
      return uploads.waitingRequests + pending.waitingRequests;
    },
  };
}
