import { percentDecoded } from '../../../stack/path.ts';

/** Where ClickHouse is, and who we are to it. */
export interface Address {
  /** Free of credentials, so it is safe to print. */
  readonly origin: string;
  readonly database: string;
  readonly username: string;
  readonly password: string;
}

export const URL_FORM = 'http://USER:PASSWORD@HOST:8123/DATABASE';

/** No message repeats the text, which may hold a password. */
export function addressOf(text: string): Address {
  const refuse = (fault: string) => new Error(`The ClickHouse URL ${fault}. Write it as ${URL_FORM}.`);
  const trimmed = text.trim().replace(/^(["'])(.*)\1$/, '$2');
  if (!/^https?:\/\//i.test(trimmed)) {
    throw refuse('must start with http:// or https://, and name the HTTP port (8123 or 8443), not the native one');
  }
  const url = URL.canParse(trimmed) ? new URL(trimmed) : undefined;
  if (!url || `${url.pathname}${url.search}${url.hash}`.includes('@')) {
    throw refuse('has a bad host or port, or a password with one of / ? # that is not percent-encoded');
  }
  const unknown = [...url.searchParams.keys()].find((name) => !['database', 'user', 'password'].includes(name));
  if (unknown !== undefined) throw refuse(`has the parameter "${unknown}", which is not supported`);
  const database = url.searchParams.get('database') ?? percentDecoded(url.pathname.replace(/^\/+|\/+$/g, ''));
  if (database.includes('/')) throw refuse(`has the path "${database}" where one database name belongs`);
  return {
    origin: url.origin,
    database: database || 'default',
    username: url.searchParams.get('user') ?? (percentDecoded(url.username) || 'default'),
    password: url.searchParams.get('password') ?? percentDecoded(url.password),
  };
}
