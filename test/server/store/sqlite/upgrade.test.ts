import { once } from 'node:events';
import { copyFileSync, readFileSync } from 'node:fs';
import Database from 'libsql';
import { expect, onTestFinished, test } from 'vitest';
import { databaseIn } from '../../../../src/server/store/sqlite/location.ts';
import { openReader } from '../../../../src/server/store/sqlite/reader.ts';
import { runCommand, startCommand } from '../../../support/server.ts';
import { temporaryFolders } from '../../folder.ts';
import { fault } from '../../records.ts';
import { open, query } from './open.ts';

const COPIES = 4000;
const newFolder = temporaryFolders();

/** The fixture of version 1, after some statements. */
function version1(statements = '') {
  const folder = newFolder();
  copyFileSync(new URL('./version-1/faultline.db', import.meta.url), databaseIn(folder));
  const db = new Database(databaseIn(folder));
  db.exec(`${statements}; PRAGMA wal_checkpoint(TRUNCATE)`);
  db.close();
  return folder;
}

const FIRST = '(SELECT min(no) FROM events)';
const REGRESSED = "UPDATE groups SET status = 'regressed', triaged = 1 WHERE fingerprint = 'group-user.not_found'";

test('a kill half-way through the upgrade loses nothing, and the next start goes on from there', async () => {
  const copies = `
    WITH RECURSIVE copies(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM copies WHERE n < ${COPIES})
    INSERT INTO events SELECT 100 + n, printf('%032x', n), series, time, received, 1, richness, 1, NULL, NULL, attributes, text
    FROM copies, events WHERE no = ${FIRST};
    INSERT INTO bodies SELECT events.no, json_set(json, '$.attributes."user.id"', events.no % 7, '$.message', 'copy' || char(10) || events.no || '’')
    FROM events, bodies WHERE events.no > 100 AND bodies.no = ${FIRST}`;
  const lastCopy = COPIES.toString(16).padStart(32, '0');
  const before = await openReader(databaseIn(version1(copies))).event(lastCopy);

  // The last step cannot end, so the kill comes after some steps and before the last.
  const data = version1(`${copies}; CREATE TRIGGER endless BEFORE UPDATE ON events WHEN new.no = ${100 + COPIES} BEGIN
    SELECT count(*) FROM events AS a, events AS b, events AS c; END`);
  const { child, ended } = startCommand(['serve', '--port', '0', '--data', data]);
  onTestFinished(() => void child.kill('SIGKILL'));
  // An upgrade does not begin while another program has the file open.
  await once(child.stderr, 'data');
  const db = new Database(databaseIn(data));
  onTestFinished(() => db.close());
  db.exec('PRAGMA busy_timeout = 30000');
  const rewritten = () => db.prepare(`SELECT count(*) AS count FROM bodies WHERE instr(json, '"parts"')`).get().count;
  await expect.poll(rewritten, { timeout: 60_000 }).toBeGreaterThanOrEqual(COPIES / 2);
  child.kill('SIGKILL');
  expect((await ended).stderr).toMatch(/upgrading the database to version 2: 0% of its errors/);
  db.exec('DROP TRIGGER endless');

  const store = open(data, { maxAgeMs: Infinity });
  expect(store.logged[0]).toMatch(/: [5-9]\d% of its errors/);
  expect(store.logged.at(-1)).toBe('the database is upgraded to version 2.');
  expect(await store.reader.event(lastCopy)).toEqual(before);
  expect(rewritten()).toBe(db.prepare('SELECT count(*) AS count FROM events').get().count);
  expect(db.prepare('PRAGMA freelist_count').get().freelist_count).toBeGreaterThan(100);
  expect(await store.groups(`"copy 777'"`)).toMatchObject([{ count: 1, users: 7 }]);
});

test('a search reads version 1 without changing it, and gets the answers that it gets after the upgrade', async () => {
  const data = version1(REGRESSED);
  const bytes = readFileSync(databaseIn(data));
  const answersOf = (reader) =>
    Promise.all(
      ['', 'user', 'status:regressed', 'status:resolved'].map(async (q) => [
        (await reader.groups(query(q), 'count', { limit: 9 })).groups.map(({ sparkline, ...group }) => group),
        await reader.events(query(q), { limit: 9 }),
      ]),
    );
  const before = await answersOf(openReader(databaseIn(data)));
  expect(readFileSync(databaseIn(data)).equals(bytes)).toBe(true);
  expect(before[2][0]).toMatchObject([{ id: 'user.not_found', status: 'regressed' }]);

  const store = open(version1(REGRESSED), { maxAgeMs: Infinity });
  expect(await answersOf(store.reader)).toEqual(before);
  const claim = () => store.writer.claimAlerts({ subscriber: 'hook', query: query(), limit: 9, leaseMs: 1000 });
  await claim();
  store.write([fault()]);
  expect(await claim()).toEqual([]);
});

test('only a server upgrades, and not while an older one has the file open', async () => {
  const data = version1();
  const older = new Database(databaseIn(data));
  onTestFinished(() => older.close());
  const version = () => older.prepare('PRAGMA user_version').get().user_version;
  expect(version()).toBe(1);
  for (const [args, remedy] of [
    [['delete', 'x', '--dry-run'], 'start "faultline serve"'],
    [['keys', 'list'], 'start "faultline serve"'],
    [['serve', '--port', '0'], 'Stop the older server'],
  ]) {
    const ended = await runCommand([...args, '--data', data]);
    expect(ended).toMatchObject({ code: 1, stderr: expect.stringContaining(remedy) });
  }
  expect(version()).toBe(1);
});
