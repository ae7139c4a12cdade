/** Rewrites the rows of version 1. Each step is one transaction that notes its place, so a kill loses only that step. */
import type { TraceSpan } from '../../model.ts';
import { searchTextOf } from '../../occurrence/search.ts';
import { userOf } from '../../occurrence/user.ts';
import type { Log } from '../store.ts';
import { attributeText } from './attribute-text.ts';
import { Packer } from './body.ts';
import type { Connection } from './connection.ts';
import { insertTraceItem } from './insert.ts';
import { addLaterContext } from './later.ts';
import { PartUpdates } from './parts.ts';
import { laterRowOf } from './rows.ts';
import { sampleReader } from './samples.ts';
import { type Sql, sql } from './sql.ts';
import { noteText } from './text-index.ts';
import { addUsers, userHashOf } from './users.ts';

interface Upgrade {
  readonly name: 'events' | 'trace_items';
  readonly done: number;
  readonly last: number;
}

const STEP = 500;
const REPORT_MS = 2000;

const TABLES = {
  events: { table: sql`events`, what: 'errors', rewrite: rewriteEvents },
  trace_items: { table: sql`trace_items`, what: 'traces', rewrite: rewriteTraceItems },
};

export function upgradeRows(db: Connection, log: Log): void {
  const next = () => db.get<Upgrade>(sql`SELECT * FROM upgrades ORDER BY name LIMIT 1`);
  if (!next()) return;
  let reportAt = 0;
  const step = () => {
    // Read inside the transaction, since a second server may be doing the same.
    const upgrade = next();
    if (!upgrade) return false;
    const { name, done, last } = upgrade;
    const { table, what, rewrite } = TABLES[name];
    if (Date.now() >= reportAt) {
      const first = db.number(sql`SELECT min(no) FROM ${table}`);
      const percent = Math.max(0, Math.floor((100 * (done - first + 1)) / (last - first + 1)));
      log(`upgrading the database to version 2: ${percent}% of its ${what}. After a stop, it goes on from here.`);
      reportAt = Date.now() + REPORT_MS;
    }
    const numbers = db.numbers(
      sql`SELECT no FROM ${table} WHERE no > ${done} AND no <= ${last} ORDER BY no LIMIT ${STEP}`,
    );
    const end = numbers.at(-1) ?? last;
    rewrite(db, sql`no > ${done} AND no <= ${end}`);
    db.run(sql`UPDATE upgrades SET done = ${end} WHERE name = ${name}`);
    db.run(sql`DELETE FROM upgrades WHERE done >= last`);
    return true;
  };
  while (db.transaction('IMMEDIATE', step));
  log('the database is upgraded to version 2.');
}

function rewriteEvents(db: Connection, range: Sql): void {
  const [sampleAt, packer, parts] = [sampleReader(db), new Packer(), new PartUpdates(db)];
  const numbers = db.numbers(sql`SELECT no FROM events WHERE ${range}`);
  const samples = numbers.map((no) => [no, sampleAt(no)] as const);
  // A row that shrinks in place leaves its page half empty, and the size limit would count that page whole.
  db.run(sql`DELETE FROM bodies WHERE ${range}`);
  for (const [no, occurrence] of samples) {
    const { attributes, fingerprint } = occurrence;
    const packed = packer.pack(occurrence);
    parts.add(packed.parts);
    db.run(sql`INSERT INTO bodies VALUES (${no}, ${packed.json})`);
    db.run(
      sql`UPDATE events SET text = ${searchTextOf(occurrence)}, attributes = ${attributeText(attributes)} WHERE no = ${no}`,
    );
    if (userOf(attributes)) addUsers(db, fingerprint, [userHashOf(userOf(attributes))]);
  }
  parts.commit();
  noteText(db, numbers);
}

function rewriteTraceItems(db: Connection, range: Sql): void {
  const spans = db.all<{ traceId: string; received: number; json: string }>(sql`
    SELECT trace_id AS traceId, received, json FROM trace_items
    WHERE ${range} AND kind = 'span' AND instr(json, '"faultline.event_id"')`);
  for (const { traceId, received, json } of spans) {
    const row = laterRowOf(traceId, JSON.parse(json) as TraceSpan);
    if (row) insertTraceItem(db, row, received);
  }
  noteText(db, addLaterContext(db, new Set(spans.map(({ traceId }) => traceId))));
}
