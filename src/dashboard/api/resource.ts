import { useEffect, useState } from 'preact/hooks';
import { generation } from './live.ts';
import { type RequestError, request } from './request.ts';

export interface Resource<T> {
  /** The last good answer. While `loading`, it is the answer for an earlier path. */
  readonly data?: T;
  readonly error?: RequestError;
  readonly loading: boolean;
}

/** Fetches `path`, and again on every refresh. Without a path it does nothing. */
export function useResource<T>(path: string | undefined): Resource<T> {
  const [state, setState] = useState<{ path?: string; data?: T; error?: RequestError }>({});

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
        const answer = await request<T>(path, { signal }).then(
          (data) => ({ data }),
          (error: RequestError) => ({ error }),
        );
        if (signal.aborted) return;
        setState((last) => ({ path, data: last.path === path ? last.data : undefined, ...answer }));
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
