import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Part } from './body.ts';
import type { Row } from './rows.ts';

/** A large batch goes to the writer in pieces, which bounds memory. If one fails, the sender's retry fills the gap. */
const PIECE_CHARACTERS = 2 * 1024 * 1024;
const ROW_OVERHEAD = 512;

/** How long making rows may hold the request thread before others get a turn. */
const SLICE_MS = 4;

/**
 * Returns a function that writes rows and resolves once all are durable. Whatever arrives during one commit shares the
 * next, so that many small requests do not each wait for the disk. `addToDepth` hears how many rows join and leave the queue.
 */
export function writeQueue(
  commit: (rows: Row[]) => Promise<void>,
  addToDepth: (rows: number) => void,
): (rows: Iterable<Row>) => Promise<void> {
  let previous: Promise<unknown> = Promise.resolve();
  let open: { readonly pieces: Row[][]; readonly done: Promise<void> } | undefined;

  function enqueue(piece: Row[]): Promise<void> {
    if (!open) {
      const pieces: Row[][] = [];
      const done = previous.then(() => {
        open = undefined;
        const rows = pieces.splice(0).flat();
        const { length } = rows;
        return commit(rows).finally(() => addToDepth(-length));
      });
      previous = done.catch(() => {});
      open = { pieces, done };
    }
    open.pieces.push(piece);
    addToDepth(piece.length);
    return open.done;
  }

  return async (rows) => {
    let piece: Row[] = [];
    let size = 0;
    const parts = new Set<Part>();
    let sliceEnd = performance.now() + SLICE_MS;
    let written: Promise<void> | undefined;
    for (const row of rows) {
      piece.push(row);
      size += sizeOf(row, parts);
      if (size >= PIECE_CHARACTERS) {
        await written;
        written = enqueue(piece);
        piece = [];
        size = 0;
        parts.clear();
      }
      if (performance.now() >= sliceEnd) {
        await nextTurn();
        sliceEnd = performance.now() + SLICE_MS;
      }
    }
    await written;
    // This is not awaited, so that the records can be collected while their rows wait for the disk.
    return piece.length > 0 ? enqueue(piece) : undefined;
  };
}

/** A shared part counts once in a piece, so it is added to those that the piece has. */
function sizeOf(row: Row, counted: Set<Part>): number {
  let size = row.json.length + ROW_OVERHEAD;
  if (row.kind !== 'event') return size;
  for (const part of row.parts) {
    if (!counted.has(part)) size += part.json.length;
    counted.add(part);
  }
  return size + row.text.length + row.attributes.length;
}
