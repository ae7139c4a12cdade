import type { QueryReading } from '../../server/model.ts';

/** How the server understood the query. */
export function Reading({ reading: { summary, note } }: { reading: QueryReading }) {
  return (
    <div class="reading" role="note" aria-label="How the search was read">
      <p>
        The search was read as: <code>{summary}</code>
      </p>
      {note && <p>{note}</p>}
    </div>
  );
}
