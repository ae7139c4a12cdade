import type { Context, MiddlewareHandler } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { HttpError } from '../http-error.ts';

export function limitBody(kibibytes: number): MiddlewareHandler {
  return bodyLimit({
    maxSize: kibibytes * 1024,
    onError() {
      throw new HttpError(413, `the body is larger than ${kibibytes} KiB`);
    },
  });
}

export async function jsonBodyOf(c: Context): Promise<Record<string, unknown>> {
  const body = await c.req.json().catch(() => undefined);
  if (typeof body === 'object' && body !== null) return body;
  throw new HttpError(400, 'the body must be a JSON object');
}
