import { leavesOf, spellingsOf, type Term } from '../../query/query.ts';
import { attributeNeedle } from './attribute-text.ts';
import type { Connection } from './connection.ts';
import { withIdentifiers } from './lookup.ts';
import { listOf, type Sql, sql } from './sql.ts';
import {
  BLOCK_SIZE,
  type Blocks,
  blocksHolding,
  countBlocks,
  coverageOf,
  firstSamplesOf,
  unionOf,
} from './text-index.ts';

/** With more than this share of the blocks left, a scan is as quick, and it can stop at the end of a page. */
const MAX_BLOCK_SHARE = 1 / 3;
const MAX_FOUND = 20_000;

/**
 * The numbers of the samples that pass a test, which must imply all the terms. Undefined if the index does not help,
 * because the terms are short or common, or because there are few samples.
 */
export function findByText(db: Connection, terms: readonly Term[], test: Sql): number[] | undefined {
  const { indexed, unindexed } = coverageOf(db);
  const texts = terms.flatMap((term) => (term.kind === 'text' && !term.negated ? term.text : []));
  // The words of a pasted message share one set of probes.
  const others = terms.filter((term) => term.kind !== 'text');
  const blocks = others.reduce((left, term) => blocksFor(db, term, left), blocksHolding(db, texts, indexed));
  if (indexed.size === 0 || countBlocks(blocks) > countBlocks(indexed) * MAX_BLOCK_SHARE) return undefined;

  const ids = leavesOf(terms).flatMap((term) => (term.kind === 'identifier' ? term.hex : []));
  const inBlocks = sql`
    SELECT no FROM (SELECT value AS start FROM ${listOf(firstSamplesOf(unionOf([blocks, unindexed])))})
    CROSS JOIN events NOT INDEXED ON no >= start AND no < start + ${BLOCK_SIZE} WHERE ${test}`;
  const byId =
    ids.length > 0 ? sql`UNION SELECT no FROM events WHERE no IN (${withIdentifiers(ids)}) AND ${test}` : sql``;
  const found = db.numbers(sql`${inBlocks} ${byId} LIMIT ${MAX_FOUND}`);
  return found.length < MAX_FOUND ? found : undefined;
}

/** Those of some blocks in which the text of a sample may satisfy a term. */
function blocksFor(db: Connection, term: Term, within: Blocks): Blocks {
  const holdingOneOf = (needles: readonly string[]) => unionOf(needles.map((one) => blocksHolding(db, [one], within)));
  if (term.negated) return within;
  switch (term.kind) {
    case 'text':
      return holdingOneOf([term.text]);
    case 'attribute':
      return holdingOneOf(term.anyOf.map((pattern) => attributeNeedle(term.key, pattern)));
    case 'identifier':
      // A fingerprint matches samples that do not hold it.
      if (db.number(sql`SELECT 1 FROM groups WHERE fingerprint = ${term.hex}`)) return within;
      return holdingOneOf(spellingsOf(term.hex));
    case 'or':
      return unionOf(term.terms.map((one) => blocksFor(db, one, within)));
    case 'field':
      return within;
  }
}
