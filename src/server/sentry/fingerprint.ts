import { fingerprintOf } from '../../wire/fingerprint.ts';
import { type Fields, listOf } from '../../wire/json.ts';
import { messagePatternOf } from '../../wire/message-pattern.ts';
import type { Occurrence } from '../model.ts';
import type { LogRecord } from '../otlp/records.ts';
import { textOf } from './shapes.ts';

/** Gives the fingerprint of an occurrence that has been grouped by our own rules. */
export type FingerprintRule = (occurrence: Occurrence) => string;

const VARIABLE = /^\{\{ ?([\w.-]{1,100}) ?\}\}$/;
const MAX_PARTS = 50;

/** Messages are grouped by their wording, although one function may log many of them. */
export function messageRuleOf(template: string, { scopeName = '' }: LogRecord): FingerprintRule {
  return () => fingerprintOf(['message', scopeName, messagePatternOf(template)]);
}

/** The rule that an event's `fingerprint` states. There `{{ default }}` stands for the group that it would have had. */
export function fingerprintRuleOf(event: Fields, byDefault: FingerprintRule | undefined): FingerprintRule | undefined {
  const given = Array.isArray(event.fingerprint) ? listOf(event.fingerprint) : [event.fingerprint];
  const parts = given.slice(0, MAX_PARTS).map(textOf).filter(Boolean);
  const variables = parts.map((part) => VARIABLE.exec(part)?.[1]);
  if (variables.every((name) => name === 'default')) return byDefault;
  return (occurrence) => {
    const resolve = (name: string) =>
      name === 'default' ? (byDefault?.(occurrence) ?? occurrence.fingerprint) : variableOf(name, occurrence);
    return fingerprintOf([
      'custom',
      ...variables.map((name, index) => (name && resolve(name)) ?? (parts[index] as string)),
    ]);
  };
}

/** The value of one of Sentry's fingerprint variables. It is undefined for a name that we do not know. */
function variableOf(
  name: string,
  { attributes, chain, message, severity, name: type }: Occurrence,
): string | undefined {
  if (name === 'transaction' || name.startsWith('tags.')) return String(attributes[name.replace(/^tags\./, '')] ?? '');
  if (name === 'type' || name === 'error.type') return type;
  if (name === 'message' || name === 'value' || name === 'error.value') return message;
  if (name === 'function' || name === 'stack.function') return chain[0]?.frames.find(({ inApp }) => inApp)?.function;
  return name === 'level' ? severity : undefined;
}
