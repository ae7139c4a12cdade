import { useEffect, useState } from 'preact/hooks';
import { generation } from './live.ts';
import { type RequestError, request } from './request.ts';

export interface Resource<T> {
  /** The last good answer. While `loading`, it is the answer for an earlier path. */
  readonly data?: T;
  readonly error?: RequestError;
  readonly loading: boolean;
}

interface Answer<T> extends Omit<Resource<T>, 'loading'> {
  readonly path?: string;
}

/** Holds the last answer after its view has gone, so that going back finds the view as it was, and at its old height. */
export interface Memory<T> {
  last?: Answer<T>;
}

/** After a request, rest this many times as long as it took. An open page then cannot keep a server busy. */
const REST = 2;
const MAX_REST_MS = 5000;

/** Fetches a path of the API, and again on every refresh. Without a path it does nothing. */
export function useResource<T>(path: string | undefined, memory: Memory<T> = {}): Resource<T> {
  const [state, setState] = useState<Answer<T>>(memory.last && memory.last.path === path ? memory.last : {});
  memory.last = state.error ? undefined : state;

  useEffect(() => {
    if (!path) return;
    const controller = new AbortController();
    const { signal } = controller;
    let running = false;
    let wanted = false;

    // One request at a time: if each refresh cancelled the last, a slow query would never finish during a storm.
    const load = async () => {
      wanted = true;
      if (running) return;
      running = true;
      while (wanted && !signal.aborted) {
        wanted = false;
        const started = performance.now();
        const answer = await request<T>(path, { signal }).then(
          (data) => ({ data }),
          (error: RequestError) => ({ error }),
        );
        if (signal.aborted) return;
        setState((last) => ({ path, data: last.path === path ? last.data : undefined, ...answer }));
        await new Promise((resolve) =>
          setTimeout(resolve, Math.min(MAX_REST_MS, REST * (performance.now() - started))),
        );
      }
      running = false;
    };

    const unsubscribe = generation.subscribe(load);
    return () => {
      unsubscribe();
      controller.abort();
    };
  }, [path]);

  const loading = state.path !== path;
  return { data: state.data, error: loading ? undefined : state.error, loading };
}
