import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Row } from './rows.ts';

/** A large batch goes to the writer in pieces, which bounds memory. If one fails, the sender's retry fills the gap. */
const PIECE_CHARACTERS = 2 * 1024 * 1024;
const ROW_OVERHEAD = 512;

/** How long making rows may hold the request thread before others get a turn. */
const SLICE_MS = 4;

/**
 * Returns a function that writes rows and resolves once all are durable. Whatever arrives during one commit shares the
 * next, so that many small requests do not each wait for the disk.
 */
export function writeQueue(commit: (rows: Row[]) => Promise<void>): (rows: Iterable<Row>) => Promise<void> {
  let previous: Promise<unknown> = Promise.resolve();
  let open: { readonly pieces: Row[][]; readonly done: Promise<void> } | undefined;

  function enqueue(piece: Row[]): Promise<void> {
    if (!open) {
      const pieces: Row[][] = [];
      const done = previous.then(() => {
        open = undefined;
        return commit(pieces.splice(0).flat());
      });
      previous = done.catch(() => {});
      open = { pieces, done };
    }
    open.pieces.push(piece);
    return open.done;
  }

  return async (rows) => {
    let piece: Row[] = [];
    let size = 0;
    let sliceEnd = performance.now() + SLICE_MS;
    let written: Promise<void> | undefined;
    for (const row of rows) {
      piece.push(row);
      size += row.json.length + ROW_OVERHEAD;
      if (size >= PIECE_CHARACTERS) {
        await written;
        written = enqueue(piece);
        piece = [];
        size = 0;
      }
      if (performance.now() >= sliceEnd) {
        await nextTurn();
        sliceEnd = performance.now() + SLICE_MS;
      }
    }
    await written;
    if (piece.length > 0) await enqueue(piece);
  };
}
