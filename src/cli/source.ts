import { existsSync } from 'node:fs';
import { type UrlParameters, withParameters } from '../display/paths.ts';
import type { ApiFailure } from '../server/model.ts';
import { databaseIn } from '../server/store/sqlite/location.ts';
import { CommandFailure, misuse } from './failure.ts';
import type { Fetcher } from './local-api.ts';
import { requireDatabase, requireSqlite } from './open-store.ts';
import { DEFAULT_DATA, DEFAULT_HOST, DEFAULT_PORT, endpointFrom, tokenFrom } from './settings.ts';

/** Asks the API, by a path below `/api`. With a `body` the request is a PUT, and otherwise a GET. */
export type Source = <Result>(path: string, parameters?: UrlParameters, body?: object) => Promise<Result>;

export type SourceFlags = Partial<Record<'data' | 'url', string>>;

/** The source does not have what was asked for. */
export class NotFound extends CommandFailure {}

const TIMEOUT_MS = 60_000;

/** A data folder is read through the server's own routes, so that both sources give the same answers. */
export async function openSource({ data, url }: SourceFlags): Promise<Source> {
  if (data && url) throw misuse('--data and --url name two sources. Give one of them.');
  const folder = data ?? (!url && existsSync(databaseIn(DEFAULT_DATA)) ? DEFAULT_DATA : undefined);
  const name = folder ?? endpointFrom(url) ?? `http://${DEFAULT_HOST}:${DEFAULT_PORT}`;
  const ask = folder ? await fromFolder(folder) : fromServer(name);

  return async <Result>(path: string, parameters: UrlParameters = {}, sent?: object) => {
    const response = await ask(withParameters(path, parameters), sent && { method: 'PUT', body: JSON.stringify(sent) });
    const body = await response.json().catch(() => undefined);
    if (response.ok && body) return body as Result;
    if (response.status === 401)
      throw new CommandFailure(`${name} wants its read token. Set FAULTLINE_READ_TOKEN to it.`);
    const { error, at } = (body ?? {}) as Partial<ApiFailure>;
    if (typeof error !== 'string') {
      throw new CommandFailure(`${name} does not answer as Faultline does (status ${response.status}). Check --url.`);
    }
    if (response.status === 404) throw new NotFound(`${error}.`);
    const pointer = at ? `\n  ${parameters.q}\n  ${' '.repeat(at.start)}${'^'.repeat(at.end - at.start)}` : '';
    throw new CommandFailure(`${error}.${pointer}`, response.status === 400 ? 2 : 1);
  };
}

/** The answer, or undefined if there is no such thing. Any other failure still rejects. */
export function ifFound<Result>(answer: Promise<Result>): Promise<Result | undefined> {
  return answer.catch((error) => {
    if (error instanceof NotFound) return undefined;
    throw error;
  });
}

function fromServer(base: string): Fetcher {
  const token = tokenFrom('FAULTLINE_READ_TOKEN');
  const headers = { 'Content-Type': 'application/json', ...(token && { Authorization: `Bearer ${token}` }) };
  return (path, init) =>
    fetch(`${base}/api${path}`, { ...init, headers, signal: AbortSignal.timeout(TIMEOUT_MS) }).catch((error: Error) => {
      const { code, message } = (error.cause ?? error) as NodeJS.ErrnoException;
      throw new CommandFailure(
        `cannot reach ${base} (${message || code}). Start "faultline serve", or give --url or --data.`,
      );
    });
}

async function fromFolder(folder: string): Promise<Fetcher> {
  requireDatabase(folder);
  requireSqlite();
  return (await import('./local-api.ts')).localApi(folder);
}
