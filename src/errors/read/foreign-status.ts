import { get, isObject } from './access.ts';

/** Where HTTP clients (axios, got, ky, Octokit, the AWS SDK, Elasticsearch) keep the exchange that failed. */
const CLIENT_FIELDS = ['response', 'request', 'config', '$metadata', 'meta'];

/** The status that a foreign error asks us to answer with. What another server answered to us does not count. */
export function foreignStatus(error: unknown): number | undefined {
  const boom = get(error, 'isBoom') === true ? get(get(error, 'output'), 'statusCode') : undefined;
  const declared = [get(error, 'httpStatus'), boom].find(isErrorStatus);
  if (declared) return declared;
  const status = [get(error, 'statusCode'), get(error, 'status')].find(isErrorStatus);
  return status && (isMadeForAnswering(error) || !isFromClient(error)) ? status : undefined;
}

export function isErrorStatus(status: unknown): status is number {
  return Number.isInteger(status) && (status as number) >= 400 && (status as number) <= 599;
}

/** The errors of http-errors (Express, Koa), and of Hono and NestJS. */
function isMadeForAnswering(error: unknown): boolean {
  return typeof get(error, 'expose') === 'boolean' || typeof get(error, 'getResponse') === 'function';
}

function isFromClient(error: unknown): boolean {
  if (CLIENT_FIELDS.some((key) => isObject(get(error, key)))) return true;
  // Fastify's errors may have headers to send, but only received ones (undici, Stripe, OpenAI) look like these.
  const headers = get(error, 'headers');
  return ['get', 'date', 'content-type'].some((key) => get(headers, key) !== undefined);
}
