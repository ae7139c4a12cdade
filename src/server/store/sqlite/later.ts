import type { LaterContext } from '../../occurrence/later.ts';
import { searchedValues, withLines } from '../../occurrence/search.ts';
import { attributeText } from './attribute-text.ts';
import type { Connection } from './connection.ts';
import { listOf, sql } from './sql.ts';

/** An error rarely passes more than a few spans. The limits bound what a sender can make us do. */
const MAX_SPANS = 20_000;
const MAX_ATTRIBUTES_LENGTH = 128 * 1024;

/**
 * Makes what the errors of some traces have gained in outer spans searchable, whichever of the error and the span came
 * first. Returns the numbers of the samples that changed.
 */
export function addLaterContext(db: Connection, traceIds: ReadonlySet<string>): number[] {
  if (traceIds.size === 0) return [];
  const gains = db.all<{ no: number; json: string }>(sql`
    SELECT events.no, item.json FROM ${listOf([...traceIds])} AS traces
    CROSS JOIN trace_items AS item ON item.trace_id = traces.value AND kind = 'later'
    CROSS JOIN events ON event_id = substr(key, 1, 32)
    CROSS JOIN series ON series.no = events.series AND service = item.json ->> 'service' LIMIT ${MAX_SPANS}`);
  return gains.flatMap(({ no, json }) => {
    const later: LaterContext = JSON.parse(json);
    const stored = db.get(sql`SELECT attributes, text FROM events WHERE no = ${no}`) as Record<
      'attributes' | 'text',
      string
    >;
    const attributes = attributeText(later.attributes, stored.attributes);
    if (attributes === stored.attributes || attributes.length > MAX_ATTRIBUTES_LENGTH) return [];
    const text = withLines(stored.text, searchedValues(later.attributes));
    db.run(sql`UPDATE events SET attributes = ${attributes}, text = ${text} WHERE no = ${no}`);
    return no;
  });
}
