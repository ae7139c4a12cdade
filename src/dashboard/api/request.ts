import { signal } from '@preact/signals';
import type { ApiFailure } from '../../server/model.ts';
import { apiUrl } from '../navigation/urls.ts';

/** The server has asked for the read token. */
export const needsToken = signal(false);

export class RequestError extends Error {
  /** 0 when no answer came. */
  readonly status: number;
  readonly at: ApiFailure['at'];

  constructor(status: number, failure: ApiFailure) {
    super(failure.error);
    this.status = status;
    this.at = failure.at;
  }
}

/** Calls the API, by a path below `/api`. Every failure is a `RequestError` whose message can be shown. */
export async function request<T>(path: string, init?: RequestInit): Promise<T> {
  let response: Response;
  try {
    response = await fetch(apiUrl(path), init);
  } catch {
    throw new RequestError(0, { error: 'The server did not answer. Check that faultline serve is running.' });
  }
  const { ok, status } = response;
  const body = await response.json().catch(() => undefined);
  if (ok && (body !== undefined || status === 204)) return body;
  if (status === 401) needsToken.value = true;
  // A proxy in front of the server may answer with a page of its own.
  throw new RequestError(
    status,
    typeof body?.error === 'string' ? body : { error: `Unexpected answer (HTTP ${status}).` },
  );
}

export function send<T>(method: 'POST' | 'PUT', path: string, body: unknown): Promise<T> {
  return request(path, { method, headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) });
}
