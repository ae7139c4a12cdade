/**
 * How many users a group has hit, in bounded space and without their names: the group keeps the lowest hashes of its
 * users. Once it has more users than hashes, how low these lie tells how many there are.
 */
import { hash } from 'node:crypto';
import type { Connection } from './connection.ts';
import { sql } from './sql.ts';

const KEPT_HASHES = 1000;
/** A hash is hex of this length, and the stored text is the hashes in order. */
const DIGITS = 8;

export function userHashOf(user: string): string {
  return user && hash('sha1', user).slice(0, DIGITS);
}

export function addUsers(db: Connection, fingerprint: string, hashes: Iterable<string>): void {
  const stored = storedHashes(db, fingerprint);
  let text = stored;
  for (const one of hashes) {
    const at = placeOf(text, one);
    if (!text.startsWith(one, at)) text = (text.slice(0, at) + one + text.slice(at)).slice(0, KEPT_HASHES * DIGITS);
  }
  if (text !== stored) db.run(sql`INSERT OR REPLACE INTO group_users VALUES (${fingerprint}, ${text})`);
}

/** An estimate stays as it is, since it could not be made from fewer hashes. */
export function removeUser(db: Connection, fingerprint: string, one: string): void {
  const text = storedHashes(db, fingerprint);
  const at = placeOf(text, one);
  if (!text.startsWith(one, at) || text.length === KEPT_HASHES * DIGITS) return;
  const rest = text.slice(0, at) + text.slice(at + DIGITS);
  db.run(sql`UPDATE group_users SET hashes = ${rest} WHERE fingerprint = ${fingerprint}`);
}

/** The fingerprints of the groups that are known to have hit a user. */
export function groupsWithUser(db: Connection, one: string): string[] {
  return db
    .all<{ fingerprint: string; hashes: string }>(sql`SELECT * FROM group_users WHERE instr(hashes, ${one})`)
    .filter(({ hashes }) => hashes.startsWith(one, placeOf(hashes, one)))
    .map(({ fingerprint }) => fingerprint);
}

export function countUsers(db: Connection, fingerprint: string): number {
  const text = storedHashes(db, fingerprint);
  if (text.length < KEPT_HASHES * DIGITS) return text.length / DIGITS;
  const share = Number.parseInt(text.slice(-DIGITS), 16) / 16 ** DIGITS;
  return Math.max(KEPT_HASHES, Math.round((KEPT_HASHES - 1) / share));
}

function storedHashes(db: Connection, fingerprint: string): string {
  return (
    db.get<{ hashes: string }>(sql`SELECT hashes FROM group_users WHERE fingerprint = ${fingerprint}`)?.hashes ?? ''
  );
}

/** The offset at which a hash stands, or would stand. */
function placeOf(text: string, one: string): number {
  let [low, high] = [0, text.length / DIGITS];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (text.slice(middle * DIGITS, (middle + 1) * DIGITS) < one) low = middle + 1;
    else high = middle;
  }
  return low * DIGITS;
}
