import type { Context } from 'hono';
import type { HttpError } from '../http-error.ts';
import type { ApiFailure } from '../model.ts';
import { BadQuery } from '../query/failure.ts';

export function apiFailure(c: Context, httpError: HttpError): Response {
  const at = httpError instanceof BadQuery ? httpError.at : undefined;
  return c.json({ error: httpError.message, at } satisfies ApiFailure, httpError.status);
}
