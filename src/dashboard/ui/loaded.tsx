import type { ComponentChildren } from 'preact';
import { refresh } from '../api/live.ts';
import type { Resource } from '../api/resource.ts';

interface Props<T> {
  resource: Resource<T>;
  /** What to show for a 404. */
  missing?: ComponentChildren;
  children: (data: T) => ComponentChildren;
}

/** Shows a resource in each of its states. A failed refresh keeps the last answer on screen, under a warning. */
export function Loaded<T>({ resource: { data, error }, missing, children }: Props<T>) {
  if (error?.status === 404 && missing) return <>{missing}</>;
  return (
    <>
      {error && (
        <div class="failure" role="alert">
          <p>{error.message}</p>
          <button type="button" class="button" onClick={refresh}>
            Try again
          </button>
        </div>
      )}
      {data === undefined ? !error && <Loading /> : children(data)}
    </>
  );
}

export function Loading() {
  return (
    <div class="loading" role="status" aria-label="Loading">
      <span />
      <span />
      <span />
    </div>
  );
}
