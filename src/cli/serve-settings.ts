import { readEnv } from '../runtime/env.ts';
import type { Webhook } from '../server/alerts/webhook.ts';
import { type Access, isLoopback } from '../server/http/access.ts';
import { describeQuery } from '../server/query/describe.ts';
import { parseQuery } from '../server/query/parse.ts';
import { parseDuration } from '../server/query/time.ts';
import type { Retention } from '../server/store/sqlite/retention.ts';
import { misuse } from './failure.ts';
import type { StoreFlags } from './open-store.ts';
import { clickHouseUrlFrom, notForClickHouse } from './open-store.ts';
import { publicUrlFrom, tokensFrom, urlFrom, variablesOf } from './settings.ts';
import { report } from './terminal.ts';

export interface ServeFlags extends StoreFlags {
  readonly port?: string;
  readonly host?: string;
  readonly 'max-age'?: string;
  readonly 'max-size'?: string;
  readonly webhook?: readonly string[];
  readonly 'public-url'?: string;
}

const SIZE_UNITS = ['k', 'm', 'g', 't'];
const MIN_BYTES = 1024 * 1024;

export function accessFrom(host: string, publicUrlFlag: string | undefined): Access {
  const ingestTokens = tokensFrom('FAULTLINE_INGEST_TOKEN');
  const readTokens = tokensFrom('FAULTLINE_READ_TOKEN');
  const publicUrl = publicUrlFrom(publicUrlFlag);
  const openTo = [readTokens.length === 0 && 'read', ingestTokens.length === 0 && 'send'].filter(Boolean).join(' and ');
  const remedy =
    'Set FAULTLINE_INGEST_TOKEN and FAULTLINE_READ_TOKEN to two secrets, such as the output of "openssl rand -hex 24".';
  if (openTo && !isLoopback(host)) throw misuse(`--host ${host} is not loopback, so it needs tokens. ${remedy}`);
  if (ingestTokens.some((token) => readTokens.includes(token))) {
    throw misuse('FAULTLINE_INGEST_TOKEN and FAULTLINE_READ_TOKEN are the same, so any sender could read. Change one.');
  }
  if (openTo && publicUrl && !isLoopback(publicUrl.hostname)) {
    report(`warning: without tokens, anyone who can reach ${publicUrl.origin} can ${openTo} errors. ${remedy}`);
  }
  return { ingestTokens, readTokens, publicUrl };
}

/** Each setting is a URL, and may go on with a space and a query. The flags replace the variables. */
export function webhooksFrom(flags: readonly string[] | undefined): Webhook[] {
  const settings = flags
    ? flags.map((text) => ['--webhook', text] as const)
    : variablesOf('FAULTLINE_WEBHOOK_URL').map((variable) => [variable, readEnv(variable) ?? ''] as const);
  // The same webhook twice would be one subscriber with two senders.
  const webhooks = new Map<string, Webhook>();
  for (const [setting, text] of settings) {
    const [, address = '', filter = ''] = /^(\S*)\s*(.*)$/s.exec(text) ?? [];
    const url = urlFrom(setting, address);
    try {
      const query = parseQuery(filter, Date.now());
      // A misspelt filter may be read as text, and would then silence the webhook unnoticed.
      if (filter) report(`the webhook at ${url.origin} gets the alerts that match: ${describeQuery(query)}`);
    } catch (error) {
      throw misuse(`the filter "${filter}" of ${setting} cannot be read: ${(error as Error).message}.`);
    }
    webhooks.set(`${url} ${filter}`, { url, filter });
  }
  return [...webhooks.values()];
}

export function retentionFrom(flags: ServeFlags): Retention {
  const stray = (['max-age', 'max-size'] as const).find((name) => flags[name]);
  if (stray && clickHouseUrlFrom(flags)) throw notForClickHouse(stray);
  return { maxAgeMs: maxAgeFrom(flags['max-age'] ?? '30d'), maxBytes: maxSizeFrom(flags['max-size'] ?? '5GB') };
}

function maxAgeFrom(text: string): number {
  // A wrong guess here would delete nearly everything.
  if (/^[\d. ]+M$/.test(text)) {
    throw misuse(
      `--max-age ${text} could mean months or minutes. Give months as days, such as 180d, and minutes as m.`,
    );
  }
  const milliseconds = parseDuration(text);
  if (milliseconds) return milliseconds;
  throw misuse(`--max-age must be a duration such as 12h or 30d, not "${text}".`);
}

function maxSizeFrom(text: string): number {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([kmgt])(?:i?b)?$/.exec(text.toLowerCase()) ?? [];
  const bytes = Number(amount) * 1024 ** (SIZE_UNITS.indexOf(unit) + 1);
  if (bytes >= MIN_BYTES) return bytes;
  throw misuse(`--max-size must be a size of at least 1MB, such as 500MB or 5GB, not "${text}".`);
}
