import { existsSync } from 'node:fs';
import type { ApiFailure } from '../server/model.ts';
import { databaseIn } from '../server/store/sqlite/location.ts';
import { CommandFailure, misuse, unusableFolder } from './failure.ts';
import { DEFAULT_DATA, DEFAULT_HOST, DEFAULT_PORT, endpointFrom, tokenFrom } from './settings.ts';

/** Answers a GET of the API, by its path below `/api`. */
export type Source = <Answer>(path: string, parameters?: Record<string, string>) => Promise<Answer>;

type Fetcher = (path: string) => Response | Promise<Response>;

const TIMEOUT_MS = 60_000;

/** A data folder is read through the server's own routes, so that both sources give the same answers. */
export async function openSource({ data, url }: { readonly data?: string; readonly url?: string }): Promise<Source> {
  if (data && url) throw misuse('--data and --url name two sources. Give one of them.');
  const folder = data ?? (!url && existsSync(databaseIn(DEFAULT_DATA)) ? DEFAULT_DATA : undefined);
  const name = folder ?? endpointFrom(url) ?? `http://${DEFAULT_HOST}:${DEFAULT_PORT}`;
  const get = folder ? await fromFolder(folder) : fromServer(name);

  return async <Answer>(path: string, parameters: Record<string, string> = {}) => {
    const response = await get(`${path}?${new URLSearchParams(parameters)}`);
    const body = await response.json().catch(() => undefined);
    if (response.ok && body) return body as Answer;
    if (response.status === 401)
      throw new CommandFailure(`${name} wants its read token. Set FAULTLINE_READ_TOKEN to it.`);
    const { error, at } = (body ?? {}) as Partial<ApiFailure>;
    if (typeof error !== 'string') {
      throw new CommandFailure(`${name} does not answer as Faultline does (status ${response.status}). Check --url.`);
    }
    const pointer = at ? `\n  ${parameters.q}\n  ${' '.repeat(at.start)}${'^'.repeat(at.end - at.start)}` : '';
    throw new CommandFailure(`${error}.${pointer}`, response.status === 400 ? 2 : 1);
  };
}

function fromServer(base: string): Fetcher {
  const token = tokenFrom('FAULTLINE_READ_TOKEN');
  const headers = token ? { Authorization: `Bearer ${token}` } : undefined;
  return (path) =>
    fetch(`${base}/api${path}`, { headers, signal: AbortSignal.timeout(TIMEOUT_MS) }).catch((error: Error) => {
      const { code, message } = (error.cause ?? error) as NodeJS.ErrnoException;
      throw new CommandFailure(
        `cannot reach ${base} (${message || code}). Start "faultline serve", or give --url or --data.`,
      );
    });
}

async function fromFolder(folder: string): Promise<Fetcher> {
  const file = databaseIn(folder);
  if (!existsSync(file))
    throw new CommandFailure(`there is no database in ${folder}. Give --data the folder that "faultline serve" uses.`);
  const { localApi } = await import('./local-api.ts');
  try {
    return localApi(file);
  } catch (error) {
    throw unusableFolder(folder, error as Error);
  }
}
