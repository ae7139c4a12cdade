import { redactedCache } from './cache.ts';
import { redaction } from './settings.ts';

export type Entry = readonly [key: string, value: unknown];

// Tried on the key in lower case, without separators. Most words count only at the end, so that `tokenType`,
// `cookieName` and `author` stay readable.
const ANYWHERE = /passw(?:or)?d(?!policy|length|strength)|passphrase|secret(?!ar|name|id$|s?manager)|privatekey/;
const AT_END =
  /(?:tokens?|authorization|cookies?|credentials?|jwt|bearer|pwd|sessionid|sessid|signature|(?:api|access|auth|account|client|encryption|licen[sc]e|master|session|signing|subscription)keys?|(?:credit)?cardn(?:umber|o|um)|creditcard|connectionstring)(?:value|header|string|hash)?\d*$/;
// Cloud storage signs URLs with these, and echoes what was signed when it refuses one.
const SIGNING = /(?:accesskeyid|googleaccessid|signatureprovided|canonicalrequest|stringtosign)(?:bytes)?$/;
// Too short to be told from the end of another word, so these must stand alone.
const LAST_WORD = /(?:^|[^a-z])(?:auth|pass|pin|otp|cv[cv]2?|ssn|csrf|xsrf|dsn|session|sid)$/;
// `STRIPE_KEY` in a copy of the environment is a secret, where `cacheKey` is not.
const VARIABLE = /^[A-Z\d_]+_KEY$/;

const MAX_KEY = 200;
const secretKeys = redactedCache<boolean>(2000);

/** Whether values under this key are secret: `password`, `accessToken`, `x-api-key`, `Set-Cookie` and the like. */
export function isSecretKey(key: string): boolean {
  return secretKeys(key.length > MAX_KEY ? key.slice(-MAX_KEY) : key, matchesSecretKey);
}

/** Whether this value is secret under this key. `hasToken: true` and `maxTokens: 4096` tell nobody anything. */
export function isSecret(key: string, value: unknown): boolean {
  if (value === undefined || value === null || typeof value === 'boolean') return false;
  return isSecretKey(key) && !(typeof value === 'number' && /tokens$/i.test(key));
}

/** Whether the user has said that this key is not secret. */
export function isAllowedKey(key: string): boolean {
  const { rules } = redaction();
  return !rules || isAmong(key, rules.allowKeys);
}

function matchesSecretKey(key: string): boolean {
  const { rules } = redaction();
  if (!rules || isAllowedKey(key)) return false;
  const plain = squash(key);
  const words = key.replace(/([a-z])([A-Z])/g, '$1_$2').toLowerCase();
  const isBuiltIn = [ANYWHERE, AT_END, SIGNING].some((rule) => rule.test(plain)) || LAST_WORD.test(words);
  return isBuiltIn || VARIABLE.test(key) || isAmong(key, rules.keys);
}

function isAmong(key: string, rules: readonly (string | RegExp)[]): boolean {
  return rules.some((rule) => (typeof rule === 'string' ? squash(rule) === squash(key) : key.search(rule) >= 0));
}

function squash(key: string): string {
  return key.toLowerCase().replace(/[\s_.-]/g, '');
}
