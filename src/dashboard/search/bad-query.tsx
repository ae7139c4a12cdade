import type { ApiFailure } from '../../server/model.ts';

/** Shows the query with the part that the server refused marked. */
export function BadQuery({ q, failure }: { q: string; failure: ApiFailure }) {
  const { start = 0, end = 0 } = failure.at ?? {};
  return (
    <div class="bad-query" role="alert">
      <code>
        {q.slice(0, start)}
        {end > start && <mark>{q.slice(start, end)}</mark>}
        {q.slice(end)}
      </code>
      <p>{failure.error}</p>
    </div>
  );
}
