import { HttpError } from '../http-error.ts';

/** A bound on the bytes that requests hold in memory. */
export interface Budget {
  /** @param maxWaitMs How long the request may wait for room, in all. By default it waits until it is released. */
  open(sender: string, maxWaitMs?: number): Share;
  readonly heldBytes: number;
  readonly waitingRequests: number;
}

/** One request's part of a budget. */
export interface Share {
  /** Waits for room, which slows the sender down. Rejects with a 429 if no room comes in time. */
  take(bytes: number): Promise<void> | undefined;
  /** While this is set, the request waits for its sender. The budget calls it to end an upload that blocks others. */
  onTooSlow?: (() => void) | undefined;
  release(): void;
}

interface Holder extends Share {
  readonly sender: string;
  bytes: number;
  /** When the request began, moved forward by the time that it has waited for room. */
  startedAt: number;
}

interface Wait {
  readonly bytes: number;
  end(error?: HttpError): void;
}

const SMALL_REQUEST_BYTES = 256 * 1024;
/** The part of the limit that only small requests may use, so that they never wait behind large ones. */
const RESERVE = 1 / 4;
const SLOW_UPLOAD_MS = 1500;
const CHECK_MS = 250;

/**
 * Shares out `limit` bytes so that no sender can starve the others. Free room goes first to the sender who holds the
 * least. One request at a time may exceed the limit, or half-read requests could wait for each other for ever. The
 * true bound is therefore the limit plus one body.
 */
export function byteBudget(limit: number): Budget {
  const holders = new Set<Holder>();
  const waits = new Map<Holder, Wait>();
  const bytesBySender = new Map<string, number>();
  let total = 0;
  let overLimit: Holder | undefined;
  let check: NodeJS.Timeout | undefined;
  let isAdmitting = false;

  function add(holder: Holder, bytes: number): void {
    holder.bytes += bytes;
    total += bytes;
    const sum = (bytesBySender.get(holder.sender) ?? 0) + bytes;
    if (sum > 0) bytesBySender.set(holder.sender, sum);
    else bytesBySender.delete(holder.sender);
  }

  function tryTake(holder: Holder, bytes: number): boolean {
    const ceiling = holder.bytes + bytes <= SMALL_REQUEST_BYTES ? limit : limit * (1 - RESERVE);
    const fits = total - (overLimit?.bytes ?? 0) + bytes <= ceiling;
    if (!fits) overLimit ??= holder;
    if (!fits && overLimit !== holder) return false;
    add(holder, bytes);
    return true;
  }

  function admitWaiting(): void {
    isAdmitting = false;
    const load = ({ sender }: Holder) => bytesBySender.get(sender) ?? 0;
    // The sort is stable, so the requests of one sender keep their order.
    for (const [holder, wait] of [...waits].sort(([a], [b]) => load(a) - load(b))) {
      if (tryTake(holder, wait.bytes)) wait.end();
    }
  }

  /** Ends the largest slow uploads, until the rest hold too little to be what others wait for. */
  function endSlowUploads(): void {
    const now = performance.now();
    const isSlow = (holder: Holder) =>
      holder.onTooSlow && !waits.has(holder) && now - holder.startedAt > SLOW_UPLOAD_MS;
    const slow = [...holders].filter(isSlow).sort((a, b) => a.bytes - b.bytes);
    let sum = 0;
    for (const holder of slow) {
      sum += holder.bytes;
      if (sum > limit * RESERVE || holder === overLimit) holder.onTooSlow?.();
    }
    check = waits.size > 0 ? setTimeout(endSlowUploads, CHECK_MS).unref() : undefined;
  }

  function open(sender: string, maxWaitMs?: number): Share {
    let waitedMs = 0;
    const waitFor = (bytes: number) =>
      new Promise<void>((resolve, reject) => {
        const since = performance.now();
        const giveUp = () => end(new HttpError(429, 'the server is busy; send the request again'));
        const timer = maxWaitMs === undefined ? undefined : setTimeout(giveUp, Math.max(0, maxWaitMs - waitedMs));
        const end = (error?: HttpError) => {
          const elapsed = performance.now() - since;
          waitedMs += elapsed;
          holder.startedAt += elapsed;
          waits.delete(holder);
          clearTimeout(timer);
          if (error) reject(error);
          else resolve();
        };
        waits.set(holder, { bytes, end });
        if (!check) check = setTimeout(endSlowUploads, CHECK_MS).unref();
      });
    const holder: Holder = {
      sender,
      bytes: 0,
      startedAt: performance.now(),
      take: (bytes) => (tryTake(holder, bytes) ? undefined : waitFor(bytes)),
      release() {
        holders.delete(holder);
        add(holder, -holder.bytes);
        if (overLimit === holder) overLimit = undefined;
        // One commit releases many requests, and the waiting ones are sorted once for all of them.
        if (waits.size > 0 && !isAdmitting) {
          isAdmitting = true;
          setImmediate(admitWaiting);
        }
      },
    };
    holders.add(holder);
    return holder;
  }

  return {
    open,
    get heldBytes() {
      return total;
    },
    get waitingRequests() {
      return waits.size;
    },
  };
}
