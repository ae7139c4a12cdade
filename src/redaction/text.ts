import { redactAssignments } from './assignments.ts';
import { redactDatabaseText } from './database.ts';
import { RULES } from './patterns.ts';
import { REDACTED, redaction } from './settings.ts';

const CHECKS = RULES.map((rule) => ({ rule, hint: new RegExp(rule.hint, 'i') }));
// Most texts hold nothing that any rule cares about, and one pass proves it.
const ANY_HINT = new RegExp(RULES.map((rule) => rule.hint).join('|'), 'i');
const MAY_ASSIGN = /[:=>%]|--/;

/** The text with whatever looks like a secret replaced by `[redacted]`. It takes linear time. */
export function redactText(text: string): string {
  return redact(text, false);
}

/** The same for one line of source, where `token = getToken()` is no secret. */
export function redactCode(line: string): string {
  return redact(line, true);
}

function redact(text: string, isCode: boolean): string {
  const { rules } = redaction();
  if (!rules) return text;
  let result = text;
  for (const pattern of rules.patterns) result = result.replace(pattern, (match) => match && REDACTED);
  if (!isCode && !rules.allowPatterns.includes('database')) result = redactDatabaseText(result);
  if (ANY_HINT.test(result)) {
    for (const { rule, hint } of CHECKS) {
      if (hint.test(result) && !rules.allowPatterns.includes(rule.name)) {
        result = result.replace(rule.pattern, rule.replace);
      }
    }
  }
  const mayAssign = isCode || MAY_ASSIGN.test(result);
  return mayAssign && !rules.allowPatterns.includes('assignment') ? redactAssignments(result, isCode) : result;
}
