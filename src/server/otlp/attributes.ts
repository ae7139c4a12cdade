import type { FlatAttributes } from '../../wire/attributes.ts';
import { flatten, jsonOf, type Plain } from '../flatten.ts';
import { double, integer, invalid, list, type Message, message, text } from './fields.ts';

const MAX_DEPTH = 16;

/** A list of `KeyValue` as flat attributes. */
export function attributesFrom(keyValues: unknown): FlatAttributes {
  return flatten(
    list(keyValues, 'attributes').map((item) => {
      const { key, value } = message(item, 'an attribute');
      return [text(key, 'key'), plainFrom(value, 0)];
    }),
  );
}

/** An `AnyValue` as text. */
export function bodyFrom(anyValue: unknown): string {
  const body = plainFrom(anyValue, 0) ?? '';
  return typeof body === 'string' ? body : jsonOf(body);
}

function plainFrom(anyValue: unknown, depth: number): Plain {
  if (depth > MAX_DEPTH) return '[too deep]';
  const holder = message(anyValue, 'a value');
  // Own keys only: a decoded protobuf message inherits a default for each of the other kinds.
  for (const kind of Object.keys(holder)) {
    const plain = holder[kind] === null ? undefined : ofKind(kind, holder[kind], depth);
    if (plain !== undefined) return plain;
  }
  return null;
}

/** What a JSON number cannot hold exactly becomes text. */
function ofKind(kind: string, value: unknown, depth: number): Plain | undefined {
  switch (kind) {
    case 'stringValue':
      return text(value, kind);
    case 'boolValue':
      if (typeof value !== 'boolean') throw invalid(kind, 'true or false', value);
      return value;
    case 'intValue': {
      const exact = integer(value, kind);
      return Number.isSafeInteger(Number(exact)) ? Number(exact) : String(exact);
    }
    case 'doubleValue': {
      const number = double(value, kind);
      return Number.isFinite(number) ? number : String(number);
    }
    case 'bytesValue':
      return (Buffer.isBuffer(value) ? value : Buffer.from(text(value, kind), 'base64')).toString('base64');
    case 'arrayValue':
      return membersOf(value, kind).map((member) => plainFrom(member, depth + 1));
    case 'kvlistValue':
      return new Map(membersOf(value, kind).map((pair) => [text(pair.key, 'key'), plainFrom(pair.value, depth + 1)]));
    default:
      return undefined;
  }
}

function membersOf(value: unknown, kind: string): Message[] {
  return list(message(value, kind).values, 'values').map((member) => message(member, `a member of ${kind}`));
}
