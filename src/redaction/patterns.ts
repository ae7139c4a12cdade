import { redactPath } from './paths.ts';
import { startsWithCommonWord } from './prose.ts';
import { REDACTED, type RuleName } from './settings.ts';

// Each pattern runs in linear time: it is anchored at the start of a run, or its repeats are bounded.

export interface Rule {
  readonly name: RuleName;
  /** Something cheap that every match contains. */
  readonly hint: string;
  readonly pattern: RegExp;
  readonly replace: (match: string, ...groups: string[]) => string;
}

const VENDOR_PREFIX =
  'AKIA|ASIA|AIza|gh[opsur]_|github_pat_|glpat-|npm_|xox[abeprs]-|[rs]k_live_|[rs]k_test_|whsec_|sk-';
/** Programs that take a password after a short flag. The error of a failed command repeats the whole command line. */
const PASSWORD_FLAGS = [
  ['curl', '-[uU] ?|--(?:proxy-)?user[ =]'],
  ['(?:mysql|mariadb)[a-z-]{0,8}', '-p'],
  ['redis-cli', '-a '],
  ['sshpass', '-p ?', 0],
  ['mongo(?:sh|dump|restore|import|export)|(?:docker|podman) login', '-p '],
] as const;
const PASSWORD_FLAG = PASSWORD_FLAGS.map(
  ([program, flag, reach = 256]) => String.raw` (?:${flag})(?<=\b(?:${program})(?: [^\n|;&]{0,${reach}})? (?:${flag}))`,
).join('|');
const hide = () => REDACTED;

export const RULES: readonly Rule[] = [
  {
    name: 'vendorKey',
    hint: 'PRIVATE KEY',
    pattern: /-----BEGIN [A-Z ]{0,20}PRIVATE KEY-----[\s\S]*?(?:-----END [A-Z ]{0,20}PRIVATE KEY-----|$)/g,
    replace: hide,
  },
  {
    name: 'url',
    hint: '@',
    // The second form is a password with an unescaped slash or hash, which must be told from a port.
    pattern: /(?<=:\/\/)(?:[^\s/?#"'`]{1,1024}|[^\s/:[]{0,128}:(?!\d{1,5}[/?#"'`,])[^\s"'`@]{1,256})(?=@)/g,
    replace: (match) => (match === 'git' ? match : REDACTED),
  },
  {
    name: 'url',
    hint: '/[\\w=+%~:-]{16}|/(?:services/T|hooks/catch|with/key|bot\\d)',
    // The match includes the host, if there is one, because some services are known by it.
    pattern: /\/[^\s"'`?#<>()\\]+/g,
    replace: redactPath,
  },
  {
    name: 'url',
    hint: '=',
    // These names are harmless elsewhere. The `assignment` rule takes those that are secret everywhere.
    pattern: /([?&#](?:key|sig|code|ticket|hmac|nonce)=)[^\s&#"'`]+/gi,
    replace: (_match, name) => name + REDACTED,
  },
  {
    name: 'assignment',
    hint: ' -[apu]| --(?:proxy-)?user',
    pattern: new RegExp(String.raw`(${PASSWORD_FLAG})(?:'[^'\n]{0,256}'|\\?"[^"\n]{0,256}"|[^\s'"\x60$]+)`, 'g'),
    replace: (_match, flag) => flag + REDACTED,
  },
  {
    name: 'bearer',
    hint: 'bearer',
    pattern: /(bearer(?:[ \t]{1,8}|%20|\+))([\w.~+/=%|:-]+)/gi,
    replace: (match, scheme, token) => (startsWithCommonWord(token) ? match : scheme + REDACTED),
  },
  {
    name: 'bearer',
    hint: 'basic',
    pattern: /\b(basic[ \t]{1,8})([a-z\d+/]{4,}={0,2})/gi,
    replace: (match, scheme, token) => (/^.+[A-Z\d=]/.test(token) && /[a-z=]/.test(token) ? scheme + REDACTED : match),
  },
  {
    name: 'jwt',
    hint: 'eyJ',
    pattern: /eyJ[\w-]{5,}(?:\.[\w-]+){0,4}/g,
    replace: (match) => (match.length >= 20 ? REDACTED : match),
  },
  {
    name: 'vendorKey',
    hint: VENDOR_PREFIX,
    pattern: new RegExp(`(?<![A-Za-z\\d])(?:${VENDOR_PREFIX})[\\w-]{16,}`, 'g'),
    replace: (match) => (/^(?:npm_|sk-)[a-z_-]+$/.test(match) ? match : REDACTED),
  },
  {
    name: 'card',
    hint: '\\d{4}[ -]?\\d{4}',
    pattern:
      /(?<![A-Za-z\d]|\d\.)(?:[2-6]\d{3}([ -]?)\d{4}\1\d{4}\1\d{4}|3\d{3}([ -]?)\d{6}\2\d{4,5}|[46]\d{18}|4\d{12})(?![A-Za-z\d])/g,
    replace: (match) => (passesLuhn(match) ? REDACTED : match),
  },
  {
    name: 'email',
    hint: '@|%40',
    pattern: /(?<![\p{L}\d_.+%-])[\p{L}\d_.+%-]+(?:@|%40)(?!\d{1,4}\.\d|\dx\.)(?:[\p{L}\d-]{1,63}\.){1,8}\p{L}{2,24}/gu,
    replace: (match) => (match.startsWith('git@') ? match : REDACTED),
  },
];

function passesLuhn(number: string): boolean {
  const digits = [...number.replace(/\D/g, '')].reverse().map(Number);
  const sum = digits.reduce((total, digit, index) => total + (index % 2 ? digit * 2 - (digit > 4 ? 9 : 0) : digit), 0);
  return sum % 10 === 0;
}
