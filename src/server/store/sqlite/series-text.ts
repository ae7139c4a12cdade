/**
 * What the samples of a large series have in their search text. The text index finds a rare word, and this answers for
 * a common one: if every sample of a series holds the word, the series' counts are the answer, and if none can hold it,
 * the series is passed over.
 *
 * - `common` has pieces of text that every sample holds, one a line. It only shrinks.
 * - `grams` has a bit for each run of four letters or digits that some sample holds, by a hash. It only gains bits.
 * - From the time `whole_from` on, the tallies count exactly the samples that are stored. Triggers move it.
 */
import { shorten } from '../../../wire/title.ts';
import type { Connection } from './connection.ts';
import { GRAM_LENGTH, slotAt } from './grams.ts';
import { allOf, listOf, sql } from './sql.ts';

/** A series with fewer samples is quick to read. */
const MIN_SAMPLES = 64;
const STEP = 1000;
const MAX_COMMON_LENGTH = 2000;
const MIN_PIECE_LENGTH = 3;
const MAX_PROBES = 24;

/** Each character of `grams` is this one plus six bits, so that both SQL and JSON can read it as text. */
const NO_BITS = '@';
const CHARACTER_BITS = 6;
const GRAMS_LENGTH = 600;

interface Summary {
  pieces?: string[];
  readonly grams: Buffer;
  hasChanged: boolean;
}

/** A series whose samples all hold some texts. */
export interface Holder {
  readonly series: number;
  readonly wholeFrom: number;
}

export interface SeriesVerdicts {
  readonly holders: readonly Holder[];
  /** The series in which no sample holds all the texts. */
  readonly excluded: readonly number[];
  /** How many samples the series of both kinds have. */
  readonly decidedSamples: number;
}

/** Takes the text of samples that are new or have changed into the summaries of their series. */
export function summariseText(db: Connection, events: readonly number[]): void {
  for (let at = 0; at < events.length; at += STEP) {
    const some = listOf(events.slice(at, at + STEP));
    const rows = db.tuples<[number, string | null, string | null, string[]]>(sql`
      SELECT json_array(series.no, common, grams, json(texts)) AS tuple
      FROM (SELECT series AS no, json_group_array(text) AS texts FROM events WHERE no IN ${some} GROUP BY series)
      CROSS JOIN series USING (no) LEFT JOIN series_text ON series = series.no
      WHERE grams IS NOT NULL OR samples >= ${MIN_SAMPLES}`);
    for (const [series, common, grams, texts] of rows) {
      if (common === null || grams === null) summariseSeries(db, series);
      else
        extendSummary(db, series, { pieces: common.split('\n'), grams: Buffer.from(grams), hasChanged: false }, texts);
    }
  }
}

function extendSummary(db: Connection, series: number, summary: Summary, texts: readonly string[]): void {
  for (const text of texts) addText(summary, text);
  if (!summary.hasChanged) return;
  db.run(sql`
    UPDATE series_text SET common = ${summary.pieces?.join('\n') ?? ''}, grams = ${summary.grams.toString()}
    WHERE series = ${series}`);
}

function summariseSeries(db: Connection, series: number): void {
  const summary: Summary = { grams: Buffer.alloc(GRAMS_LENGTH, NO_BITS), hasChanged: true };
  const numbers = db.numbers(sql`SELECT no FROM events WHERE series = ${series}`);
  // A tally that is as wide as a day has been folded, and cannot answer for a range of time.
  db.run(sql`
    INSERT INTO series_text SELECT no, iif(count - sampled_away = samples AND NOT EXISTS (
      SELECT 1 FROM tallies WHERE series = no AND tallies.last >= start + 60000), 0, last + 1), '', ''
    FROM series WHERE no = ${series}`);
  for (let at = 0; at < numbers.length; at += STEP) {
    const some = listOf(numbers.slice(at, at + STEP));
    const rows = db.tuples<[string]>(sql`SELECT json_array(text) AS tuple FROM events WHERE no IN ${some}`);
    extendSummary(db, series, summary, rows.flat());
  }
}

function addText(summary: Summary, text: string): void {
  const { grams } = summary;
  forEachGram(text, (index, bit) => {
    if ((grams[index] as number) & bit) return;
    grams[index] = (grams[index] as number) | bit;
    summary.hasChanged = true;
  });
  const beginning = shorten(text, MAX_COMMON_LENGTH);
  // The mark of the cut is not in the sample.
  summary.pieces ??= (beginning === text ? text : beginning.slice(0, -1)).split('\n');
  const searched = text.slice(0, 4 * MAX_COMMON_LENGTH);
  if (summary.pieces.every((piece) => searched.includes(piece))) return;
  summary.pieces = summary.pieces.flatMap((piece) => piecesHeldBy(searched, piece));
  summary.hasChanged = true;
}

/** What is left of a piece without the words that a text lacks. */
function piecesHeldBy(text: string, piece: string): string[] {
  const held: string[] = [];
  let run = '';
  for (const token of piece.match(/\w+|\W/gu) ?? []) {
    if (text.includes(run + token)) run += token;
    else {
      held.push(run);
      run = text.includes(token) ? token : '';
    }
  }
  return [...held, run].filter(({ length }) => length >= MIN_PIECE_LENGTH);
}

const [OTHER, HEX, LETTER] = [0, 1, 2];
const ASCII_KINDS = Uint8Array.from({ length: 128 }, (_, code) => {
  const character = String.fromCharCode(code);
  return /[\da-f]/.test(character) ? HEX : /\w/.test(character) ? LETTER : OTHER;
});

/** Runs of hex digits alone are left out, because ids and numbers would soon set every bit. */
function forEachGram(text: string, visit: (index: number, bit: number) => void): void {
  let [lastOther, lastLetter] = [-1, -1];
  for (let end = 0; end < text.length; end++) {
    const code = text.charCodeAt(end);
    const kind = code < ASCII_KINDS.length ? ASCII_KINDS[code] : LETTER;
    if (kind === OTHER) lastOther = end;
    else if (kind === LETTER) lastLetter = end;
    const start = end - GRAM_LENGTH + 1;
    if (lastOther >= start || lastLetter < start) continue;
    const slot = slotAt(text, start) % (GRAMS_LENGTH * CHARACTER_BITS);
    visit(Math.floor(slot / CHARACTER_BITS), 1 << (slot % CHARACTER_BITS));
  }
}

/** What the summaries say about the samples that hold all of some folded texts. */
export function judgeSeries(db: Connection, texts: readonly string[]): SeriesVerdicts {
  const probes: [index: number, bit: number][] = [];
  for (const text of texts) forEachGram(text, (index, bit) => probes.push([index, bit]));
  // Similar names differ at their ends, so those runs are tried first.
  probes.reverse();
  const mayHold = allOf(
    probes.slice(0, MAX_PROBES).map(([index, bit]) => sql`unicode(substr(grams, ${index + 1}, 1)) & ${bit}`),
  );
  const allHold = allOf(texts.map((text) => sql`instr(common, ${text})`));
  const rows = db.tuples<[series: number, isHolder: number, wholeFrom: number, samples: number]>(sql`
    SELECT json_array(series, ${allHold}, whole_from, samples) AS tuple FROM series_text CROSS JOIN series ON no = series
    WHERE (${allHold}) OR NOT (${mayHold})`);
  return {
    holders: rows.filter(([, isHolder]) => isHolder).map(([series, , wholeFrom]) => ({ series, wholeFrom })),
    excluded: rows.filter(([, isHolder]) => !isHolder).map(([series]) => series),
    decidedSamples: rows.reduce((sum, [, , , samples]) => sum + samples, 0),
  };
}
