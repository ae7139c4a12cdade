// Tells the reason in "Invalid token: expired" from the secret in "Invalid token: a1b2c3".

/** Words that open a reason or name a type. Nobody's secret is one of them. */
const COMMON_WORD = new Set(
  `a an the no not none null nil undefined true false yes empty unset unknown missing required invalid expired revoked
  malformed mismatch incorrect wrong bad weak too must should cannot can't could does is was has at in of or and for from
  to with denied refused rejected forbidden unauthorized unauthenticated unavailable unsupported unexpected unable expected
  timeout timed aborted cancelled canceled closed disabled locked failed failure error conflict offline string number
  boolean object path permission connection connect token tokens auth authentication authorization credential
  credentials header scheme realm prefix format`.split(/\s+/),
);

const WORD = "(?:[A-Z]?[a-z]{1,16}(?:[A-Z][a-z]{2,16}|['-][a-z]{1,16}){0,4}|[A-Z]{1,12})";
/** `ENOENT`, `ERR_JWT_EXPIRED`, `invalid_grant` and `TypeError`. */
const CODE = `(?:${[
  'E[A-Z]{3,14}',
  '[A-Z]{1,16}(?:_[A-Z]{1,16}){1,8}',
  '(?:invalid|access|not|expired|unauthorized)(?:_[a-z]{1,16}){1,3}',
  '[A-Za-z]{1,48}(?:Error|Exception)',
].join('|')})`;
const END = String.raw`(?=[.,:;!?)\]}]{0,3}(?:[\s"'\x60\\]|$))`;

const FIRST_WORD = new RegExp(`^(?:[A-Za-z']{1,16}${END}|(?:realm|error)(?==))`);
const ERROR_CODE = new RegExp(`^\\[?${CODE}${END}`);
const STATUS = new RegExp(`^(?:[45]\\d\\d${END}|\\d{1,3} [A-Z][A-Za-z_]+)`);
const FILE = /^\.{0,2}\/[a-z._-]{1,32}\/[a-z._-]/;
const PHRASE = new RegExp(`^${WORD}[:,]? (?:(?:${WORD}|${CODE}|\\d{1,5}[a-z]{0,2})${END}|["'\`(/])`);
/** What stands before the key in "Failed to reset the password: …". */
const FAILED_ACTION =
  /(?:\b(?:failed|unable) to|\bcould not|\bcouldn't|\bcannot|\bcan't|\b(?:error|failed|while)(?= \w+ing))(?: \w+){1,3} $/i;

export function startsWithCommonWord(text: string): boolean {
  return COMMON_WORD.has(FIRST_WORD.exec(text)?.[0].toLowerCase() ?? '');
}

/** Whether `after`, which follows a secret key and a colon, gives a reason. `before` is what precedes the key. */
export function isReason(before: string, key: string, after: string): boolean {
  if (startsWithCommonWord(after)) return true;
  const isAction = FAILED_ACTION.test(before);
  // People choose passwords and PINs, which can look like any word or number. So those need a sentence around them.
  if (/pass|pwd|pin|otp|cv[cv]/i.test(key) && !isAction) return false;
  // The rules for URLs hide what is secret in one.
  if (/\w $/.test(before) && /^https?:\/\//.test(after)) return true;
  return ERROR_CODE.test(after) || STATUS.test(after) || FILE.test(after) || PHRASE.test(after);
}
