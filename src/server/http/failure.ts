import type { Context } from 'hono';
import type { Refusal } from '../http-error.ts';
import type { ApiFailure } from '../model.ts';
import { BadQuery } from '../query/failure.ts';

export function apiFailure(c: Context, refusal: Refusal): Response {
  const at = refusal instanceof BadQuery ? refusal.at : undefined;
  return c.json({ error: refusal.message, at } satisfies ApiFailure, refusal.status);
}
