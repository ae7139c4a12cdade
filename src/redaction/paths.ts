import { REDACTED } from './settings.ts';

/** Services that put a secret in the path. Each pattern matches the segment that holds it. */
const SERVICE_TOKEN = new RegExp(
  [
    String.raw`(?<=/services/T\w{1,16}/B\w{1,16}/)[\w-]+`, // Slack
    String.raw`(?<=/(?:workflows|triggers)/[TE][A-Z\d]{6,16}/(?:\w{1,32}/){1,2})\w{16,}(?![\w/])`, // Slack
    String.raw`(?<=/api/(?:v\d{1,2}/)?webhooks/\d{1,24}/)[\w-]{16,}`, // Discord
    String.raw`(?<=/bot)\d{1,16}(?::|%3[Aa])[\w-]+`, // Telegram
    String.raw`(?<=/IncomingWebhook/)[\w/-]+`, // Microsoft Teams
    String.raw`(?<=/hooks/catch/\d{1,16}/)\w+`, // Zapier
    String.raw`(?<=/with/key/)[\w-]+`, // IFTTT
    String.raw`(?<=(?:hc-ping\.com|\.infura\.io(?:/ws)?/v3|\.quiknode\.pro|\.alchemy\.com/v2|hook\.\w{1,8}\.make\.com)/)[\w-]{16,}`,
  ].join('|'),
  'g',
);
/** After a segment with such a name, an id of any form is a secret, as in `/reset-password/<uuid>`. */
const SECRET_PLACE =
  /(?:^|[_-])(?:(?:api)?keys?|tokens?|secrets?|password|reset|verify|confirm|activate|invites?|invitations?|magic|unsubscribe|(?:web)?hooks?)(?:[_-](?:e?mail|link|account))?$/i;
/** Build tools name folders by a hash, and a frame must keep its file. */
const CODE_FILE = /\.(?:[cm]?[jt]sx?|map|node|wasm|vue|svelte|css|py|rb|go|php|java)(?::\d{1,10}){0,2}[.,:;\]]?$/;
/** Stripe and others give their public ids a prefix, as in `cus_…`. */
const PUBLIC_ID = /^[a-z]{2,8}_/;

/** Hides the tokens in one path. Numbers, UUIDs, hashes and words stay, unless their place says that they are secret. */
export function redactPath(path: string): string {
  const known = path.replace(SERVICE_TOKEN, REDACTED);
  if (CODE_FILE.test(known.slice(-40)) || known.includes('/node_modules/')) return known;
  const segments = known.split('/').map((segment, index, all) => {
    const [id] = /^[\w=+%~-]{16,}/.exec(segment) ?? [];
    if (id === undefined) return segment;
    const isPlaced =
      /\d/.test(id) && /\D/.test(id) && !isWords(id) && SECRET_PLACE.test(all[index - 1]?.slice(-40) ?? '');
    return isPlaced || looksRandom(id) ? REDACTED + segment.slice(id.length) : segment;
  });
  return segments.join('/');
}

function looksRandom(id: string): boolean {
  if (id.length < 24 || PUBLIC_ID.test(id) || !/\d/.test(id) || isWords(id)) return false;
  return id.split(/[%_-]/).some((run) => run.length >= 12 && /[A-Z]/.test(run) && /[a-z]/.test(run));
}

/** In a name, most characters stand in runs of small letters. In random text, a sixth of them do. */
function isWords(id: string): boolean {
  const words = id.match(/[a-z]{3,}/g) ?? [];
  return words.join('').length > 0.55 * id.length && (id.match(/\d+/g) ?? []).length <= 2;
}
