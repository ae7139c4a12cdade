/**
 * The index for text and attributes: a bit-sliced signature file. It says which blocks of samples may hold a piece of
 * text, and the search then reads only those.
 *
 * Samples are taken by their numbers in blocks of 64, and blocks in segments of 128. Each run of four characters has a
 * slot, chosen by a hash, and a segment has one bit for each slot and block. The index holds no text, takes 63 bytes a
 * sample, and costs far less to write than FTS5's trigram index, which stores a list of rows for every run.
 */
import type { Connection } from './connection.ts';
import { GRAM_LENGTH, SLOTS, slotAt } from './grams.ts';
import { summariseText } from './series-text.ts';
import { sql } from './sql.ts';

/** By segment, a bit for each block. A segment without such blocks is absent. */
export type Blocks = ReadonlyMap<number, bigint>;

export const BLOCK_SIZE = 64;
const SEGMENT_BLOCKS = 128;
const SEGMENT_SIZE = BLOCK_SIZE * SEGMENT_BLOCKS;
const SLOT_BYTES = SEGMENT_BLOCKS / 8;
/** A chunk is one row of `text_bits`, and fills one page. */
const CHUNK_SLOTS = 250;
const CHUNK_BYTES = CHUNK_SLOTS * SLOT_BYTES;
const SEGMENT_CHUNKS = SLOTS / CHUNK_SLOTS;
const EVERY_BLOCK = (1n << BigInt(SEGMENT_BLOCKS)) - 1n;

/** Fewer samples than this are quicker to scan than to index. */
const MIN_INDEXED_SAMPLES = 2048;
const MAX_PROBES = 24;
/** Reading this many blocks costs no more than another probe. */
const FEW_BLOCKS = 2;

interface Segment {
  readonly no: number;
  readonly hasBits: number;
  readonly unindexedFrom: number | null;
}

const SEGMENTS = sql`SELECT no, has_bits AS hasBits, unindexed_from AS unindexedFrom FROM text_segments`;

const segmentOf = (event: number) => Math.floor(event / SEGMENT_SIZE);
const blockOf = (event: number) => Math.floor((event % SEGMENT_SIZE) / BLOCK_SIZE);
const restOf = (segment: number, from = segment * SEGMENT_SIZE) =>
  sql`events WHERE no >= ${from} AND no < ${(segment + 1) * SEGMENT_SIZE}`;
const chunksOf = (segment: number) =>
  sql`text_bits WHERE no >= ${segment * SEGMENT_CHUNKS} AND no < ${(segment + 1) * SEGMENT_CHUNKS}`;

/** Notes that samples are new or have changed, and indexes them if enough have gathered. */
export function noteText(db: Connection, events: readonly number[]): void {
  if (events.length === 0) return;
  summariseText(db, events);
  const lowest = new Map<number, number>();
  for (const no of events) lowest.set(segmentOf(no), Math.min(no, lowest.get(segmentOf(no)) ?? no));
  const last = events.reduce((a, b) => Math.max(a, b));
  for (const [no, from] of lowest) {
    const known = db.get<Segment>(sql`${SEGMENTS} WHERE no = ${no}`);
    const unindexedFrom = Math.min(known?.unindexedFrom ?? from, from);
    const segment = { no, hasBits: known?.hasBits ?? 0, unindexedFrom };
    if (unindexedFrom !== known?.unindexedFrom) {
      db.run(sql`INSERT OR REPLACE INTO text_segments VALUES (${no}, ${segment.hasBits}, ${unindexedFrom})`);
    }
    // Every commit comes here, and the numbers tell without a count that there are too few samples.
    const mayBeDue = no === segmentOf(last) && last - unindexedFrom + 1 >= MIN_INDEXED_SAMPLES;
    if (mayBeDue && isWorthIndexing(db, segment)) indexSegment(db, segment);
    if (!known) completeTextIndex(db);
  }
}

/** Indexes one of the segments that get no more samples. Returns whether there may be more to do. */
export function completeTextIndex(db: Connection): boolean {
  const behind = db.all<Segment>(sql`
    ${SEGMENTS} WHERE unindexed_from IS NOT NULL AND no < (SELECT max(no) FROM text_segments) ORDER BY no DESC`);
  const due = behind.find((segment) => segment.hasBits || isWorthIndexing(db, segment));
  if (due) indexSegment(db, due);
  return due !== undefined;
}

function isWorthIndexing(db: Connection, { no, unindexedFrom }: Segment): boolean {
  if (unindexedFrom === null) return false;
  return db.number(sql`SELECT count(*) FROM ${restOf(no, unindexedFrom)}`) >= MIN_INDEXED_SAMPLES;
}

function indexSegment(db: Connection, { no, unindexedFrom }: Segment): void {
  const bits = Buffer.alloc(SEGMENT_CHUNKS * CHUNK_BYTES);
  for (const chunk of db.all<{ no: number; bits: ArrayBuffer }>(sql`SELECT no, bits FROM ${chunksOf(no)}`)) {
    bits.set(new Uint8Array(chunk.bits), (chunk.no % SEGMENT_CHUNKS) * CHUNK_BYTES);
  }
  for (let block = blockOf(unindexedFrom ?? 0); block < SEGMENT_BLOCKS; block++) {
    const first = no * SEGMENT_SIZE + block * BLOCK_SIZE;
    const { text } = db.get(sql`
      SELECT ifnull(group_concat(text || attributes), '') AS text FROM events
      WHERE no >= ${first} AND no < ${first + BLOCK_SIZE}`) as { text: string };
    // A slot is one big-endian number, in which block 0 is the lowest bit.
    const [byte, bit] = [SLOT_BYTES - 1 - (block >> 3), 1 << (block & 7)];
    for (let at = 0; at + GRAM_LENGTH <= text.length; at++) {
      const place = slotAt(text, at) * SLOT_BYTES + byte;
      bits[place] = (bits[place] as number) | bit;
    }
  }
  for (let chunk = 0; chunk < SEGMENT_CHUNKS; chunk++) {
    const bytes = bits.subarray(chunk * CHUNK_BYTES, (chunk + 1) * CHUNK_BYTES);
    db.run(sql`INSERT INTO text_bits VALUES (${no * SEGMENT_CHUNKS + chunk}, ${bytes})
      ON CONFLICT DO UPDATE SET bits = excluded.bits`);
  }
  db.run(sql`UPDATE text_segments SET has_bits = 1, unindexed_from = NULL WHERE no = ${no}`);
}

/** Call it after deleting samples, so that the few which are left do not keep the bits of a whole segment. */
export function dropSparseSegments(db: Connection, deleted: readonly number[]): void {
  for (const no of new Set(deleted.map(segmentOf))) {
    const left = db.number(sql`SELECT count(*) FROM (SELECT 1 FROM ${restOf(no)} LIMIT ${MIN_INDEXED_SAMPLES / 2})`);
    if (left === MIN_INDEXED_SAMPLES / 2) continue;
    db.run(sql`DELETE FROM ${chunksOf(no)}`);
    if (left === 0) db.run(sql`DELETE FROM text_segments WHERE no = ${no}`);
    else db.run(sql`UPDATE text_segments SET has_bits = 0, unindexed_from = ${no * SEGMENT_SIZE} WHERE no = ${no}`);
  }
}

/** The blocks that have bits, and those that must be read whatever the bits say. */
export function coverageOf(db: Connection): { indexed: Blocks; unindexed: Blocks } {
  const { segments } = db.get(sql`
    SELECT json_group_array(json_array(no, has_bits, unindexed_from)) AS segments FROM text_segments`) as {
    segments: string;
  };
  const [indexed, unindexed] = [new Map<number, bigint>(), new Map<number, bigint>()];
  for (const [no, hasBits, from] of JSON.parse(segments) as [number, number, number | null][]) {
    if (hasBits) indexed.set(no, EVERY_BLOCK);
    if (from !== null) unindexed.set(no, EVERY_BLOCK & (EVERY_BLOCK << BigInt(blockOf(from))));
  }
  return { indexed, unindexed };
}

/** Those of some indexed blocks that may hold all of some texts. */
export function blocksHolding(db: Connection, needles: readonly string[], within: Blocks): Blocks {
  let blocks = within;
  for (const slot of slotsToProbe(needles)) {
    if (blocks.size <= FEW_BLOCKS && countBlocks(blocks) <= FEW_BLOCKS) break;
    const segments = [...blocks];
    const rows = JSON.stringify(segments.map(([no]) => no * SEGMENT_CHUNKS + Math.floor(slot / CHUNK_SLOTS)));
    const { hex } = db.get(sql`
      SELECT group_concat(hex(substr(bits, ${(slot % CHUNK_SLOTS) * SLOT_BYTES + 1}, ${SLOT_BYTES})), '') AS hex
      FROM json_each(${rows}) CROSS JOIN text_bits ON no = value`) as { hex: string };
    const narrowed = new Map<number, bigint>();
    for (const [index, [no, mask]] of segments.entries()) {
      const left = mask & BigInt(`0x${hex.slice(2 * SLOT_BYTES * index, 2 * SLOT_BYTES * (index + 1))}`);
      if (left) narrowed.set(no, left);
    }
    blocks = narrowed;
  }
  return blocks;
}

/** Runs with digits come first, as numbers and ids are what sets one sample apart from its neighbours. */
function slotsToProbe(needles: readonly string[]): number[] {
  const grams = needles.flatMap((needle) =>
    Array.from({ length: Math.max(0, needle.length - GRAM_LENGTH + 1) }, (_, at) => ({
      slot: slotAt(needle, at),
      hasDigit: Number(/\d/.test(needle.slice(at, at + GRAM_LENGTH))),
    })),
  );
  // The order of the slots is as good as random, which spreads the probes over a long text.
  grams.sort((a, b) => b.hasDigit - a.hasDigit || a.slot - b.slot);
  return [...new Set(grams.map(({ slot }) => slot))].slice(0, MAX_PROBES);
}

export function unionOf(sets: readonly Blocks[]): Blocks {
  const union = new Map<number, bigint>();
  for (const [no, mask] of sets.flatMap((blocks) => [...blocks])) union.set(no, mask | (union.get(no) ?? 0n));
  return union;
}

export function countBlocks(blocks: Blocks): number {
  return [...blocks.values()].reduce((sum, mask) => sum + mask.toString(2).replaceAll('0', '').length, 0);
}

/** The number of the first sample in each block. */
export function firstSamplesOf(blocks: Blocks): number[] {
  return [...blocks].flatMap(([no, mask]) =>
    [...mask.toString(2)]
      .reverse()
      .flatMap((bit, block) => (bit === '1' ? no * SEGMENT_SIZE + block * BLOCK_SIZE : [])),
  );
}
