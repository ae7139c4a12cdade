import { createInterface } from 'node:readline';
import { counted } from '../display/number.ts';
import { HttpError } from '../server/http-error.ts';
import type { Deletion } from '../server/model.ts';
import { type ReadQuery, readExactQuery } from '../server/query/read.ts';
import { MAP_KIND } from '../server/source-maps/library.ts';
import { mapsHolding } from '../server/source-maps/search.ts';
import { readArguments } from './arguments.ts';
import { CommandFailure, misuse } from './failure.ts';
import { clickHouseUrlFrom, withStore } from './open-store.ts';
import { print, table } from './terminal.ts';

export async function deleteMatches(args: string[]): Promise<number> {
  const { flags, positionals } = readArguments('delete', args, {
    data: 'string',
    clickhouse: 'string',
    yes: 'boolean',
    'dry-run': 'boolean',
    'source-maps': 'boolean',
  });
  const text = positionals.join(' ').trim();
  const needsQuery = misuse('delete needs a query that says what to remove, as in "faultline delete user:42".');
  if (!text) throw needsQuery;

  const { query, reading } = queryFrom(text);
  if (query.terms.length === 0 && query.since === undefined && query.until === undefined) throw needsQuery;

  return withStore(flags, async (store) => {
    print(`The query means: ${reading.summary}${reading.note ? `\n${reading.note}` : ''}`);

    const preview = await store.previewDelete(query);
    const holders = await mapsHolding(store, query);
    // A common word stands in every map, and errors stay minified without theirs. So maps go only on request.
    const maps = flags['source-maps'] ? holders : [];
    if (holders.length > maps.length) {
      const remedy = 'They stay, and can bring it back with a later error. Add --source-maps to delete them too.';
      print(`The text is also in ${counted(holders.length, 'uploaded source map')}. ${remedy}`);
    }
    if (preview.occurrences + preview.groups + preview.traceItems + maps.length === 0) {
      print(`Nothing ${holders.length > 0 ? 'else ' : ''}matches, so nothing was deleted.`);
      return 0;
    }
    print(`This would delete ${describe(preview, maps)}.`);
    const rows = preview.examples.map(({ eventId, time, service, title }) => [eventId, time, service, title]);
    if (rows.length > 0) print(`\n${table([['EVENT ID', 'TIME', 'SERVICE', 'TITLE'], ...rows])}\n`);
    if (flags['dry-run']) return 0;
    if (!flags.yes && !(await confirm('Delete them for good? [y/N] '))) {
      throw new CommandFailure('nothing was deleted. Answer "y", or give --yes.');
    }
    // The maps go first, since deleting the rest also clears the files of what was deleted.
    for (const debugId of maps) await store.deleteDocument(MAP_KIND, debugId);
    print(`Deleted ${describe(await store.delete(query), maps)}. Backups still hold them.`);
    if (clickHouseUrlFrom(flags))
      print('ClickHouse removes the old parts from its disk later, by default in 8 minutes.');
    return 0;
  });
}

function queryFrom(text: string): ReadQuery {
  const remedy = `Put text in double quotes, as in: faultline delete '"failed with errno -104"'`;
  try {
    const read = readExactQuery(text, Date.now());
    if (read) return read;
  } catch (error) {
    throw error instanceof HttpError ? misuse(`${error.message}. ${remedy}`) : error;
  }
  throw misuse(`this could be a pasted message or a query, and delete does not guess. ${remedy}`);
}

function describe({ occurrences, groups, traceItems }: Deletion, maps: readonly string[]): string {
  const errors = `${counted(occurrences, 'stored occurrence')} in ${counted(groups, 'group')}`;
  const uploads = maps.length > 0 ? `, ${counted(maps.length, 'source map')}` : '';
  return `${errors}${uploads}, and ${counted(traceItems, 'trace item')} (spans and logs)`;
}

/** An input that ends without an answer means no. */
async function confirm(question: string): Promise<boolean> {
  process.stdout.write(question);
  const lines = createInterface({ input: process.stdin });
  const { value = '' } = await lines[Symbol.asyncIterator]().next();
  lines.close();
  if (!process.stdin.isTTY) print('');
  return /^y(es)?$/i.test(value.trim());
}
