import { randomBytes } from 'node:crypto';
import { lastAddressOf } from '../server/last-address.ts';
import { labelOf } from '../server/occurrence/bounds.ts';
import { dsnOf, listKeys, type PublicKey, saveKey } from '../server/sentry/keys.ts';
import type { Store } from '../server/store/store.ts';
import { readArguments } from './arguments.ts';
import { CommandFailure, misuse } from './failure.ts';
import { withStore } from './open-store.ts';
import { DEFAULT_HOST, DEFAULT_PORT, publicUrlFrom } from './settings.ts';
import { print, table } from './terminal.ts';

const DEFAULT_RATE = '3000';

export async function keys(args: string[]): Promise<number> {
  const { flags, positionals } = readArguments('keys', args, {
    origin: 'list',
    rate: 'string',
    'public-url': 'string',
    data: 'string',
    clickhouse: 'string',
  });
  const [action = 'list', name = '', ...rest] = positionals;
  const publicUrl = publicUrlFrom(flags['public-url']);
  const serverOf = async (store: Store) =>
    publicUrl ?? (await lastAddressOf(store)) ?? new URL(`http://${DEFAULT_HOST}:${DEFAULT_PORT}`);
  if (action !== 'add' && (flags.origin || flags.rate)) throw misuse('--origin and --rate belong to "keys add".');

  if (action === 'add' && labelOf(name) && rest.length === 0) {
    const key: PublicKey = {
      key: randomBytes(16).toString('hex'),
      service: labelOf(name),
      origins: (flags.origin ?? []).map(originFrom),
      eventsPerMinute: rateFrom(flags.rate ?? DEFAULT_RATE),
    };
    await withStore(flags, async (store) => {
      await saveKey(store, key);
      print(dsnOf(key.key, await serverOf(store)));
    });
  } else if (action === 'revoke' && name && rest.length === 0) {
    await withStore(flags, (store) => revoke(store, name));
  } else if (action === 'list' && !name) {
    await withStore(flags, async (store) => print(keyTable(await listKeys(store), await serverOf(store))));
  } else throw misuse('keys takes "add SERVICE", "list" or "revoke KEY". See "faultline keys --help".');
  return 0;
}

async function revoke(store: Store, keyOrDsn: string): Promise<void> {
  const wanted = URL.canParse(keyOrDsn) ? new URL(keyOrDsn).username : keyOrDsn;
  const found = (await listKeys(store)).find(({ key }) => key === wanted);
  if (!found) throw new CommandFailure(`there is no key "${wanted}". See "faultline keys list".`);
  await saveKey(store, { ...found, revoked: true });
  print(`Revoked the key of ${found.service}.`);
}

function keyTable(all: readonly PublicKey[], server: URL): string {
  const rows = all
    .filter(({ revoked }) => !revoked)
    .sort((a, b) => a.service.localeCompare(b.service))
    .map(({ key, service, origins, eventsPerMinute }) => [
      service,
      `${eventsPerMinute}/min`,
      origins.join(',') || 'any',
      dsnOf(key, server),
    ]);
  if (rows.length === 0) return 'There are no keys. Make one with "faultline keys add SERVICE".';
  return table([['SERVICE', 'RATE', 'ORIGINS', 'DSN'], ...rows]);
}

/** The origin as a browser writes it: in lower case, and without a default port or a slash at its end. */
function originFrom(text: string): string {
  const origin = text.toLowerCase().replace(/^(https:.*):443\/?$|^(http:.*):80\/?$|\/$/, '$1$2');
  if (/^[a-z][a-z\d+.-]*:\/\/(\*\.[^\s/*?#@]+|[^\s/*?#@]+(:\*)?)$/.test(origin)) return origin;
  throw misuse(
    `--origin must be like https://shop.example, https://*.shop.example or http://localhost:*, not "${text}".`,
  );
}

function rateFrom(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw misuse(`--rate must be a whole number of events a minute, above 0, not "${text}".`);
}
