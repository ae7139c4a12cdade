import type { FlatAttributes } from '../../wire/attributes.ts';
import { CONTEXT } from '../../wire/context.ts';

/** The attributes that can name a user, best first. `enduser.id` is OpenTelemetry's older name. */
export const USER_KEYS: readonly string[] = [CONTEXT.userId, 'enduser.id', 'user.email', 'user.name', 'user.username'];

/** Who met an error; empty if its attributes do not say. */
export function userOf(attributes: FlatAttributes): string {
  const key = USER_KEYS.find((name) => attributes[name] !== undefined && attributes[name] !== '');
  return key ? String(attributes[key]) : '';
}
