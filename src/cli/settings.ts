import { readEnv } from '../runtime/env.ts';
import { misuse } from './failure.ts';

export const DEFAULT_HOST = '127.0.0.1';
export const DEFAULT_PORT = '4318';
export const DEFAULT_DATA = '.faultline';

/** Under these, the server could not tell whether a proxy has removed the sub-path. */
const OWN_PATH = /^\/(api|v1|assets|groups|events|traces|metrics|healthz|readyz|livez)\/*$/;

export function portFrom(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw misuse(`--port must be a number from 0 to 65535, not "${text}".`);
}

/** The value is left out of the message, because a URL may hold a secret. */
export function urlFrom(setting: string, text: string): URL {
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return new URL(text);
  throw misuse(`${setting} must be a whole URL that begins with http:// or https://.`);
}

/** A server's address from `--url`, or else from the standard variable, without a slash at its end. */
export function endpointFrom(flag: string | undefined): string | undefined {
  const text = flag ?? readEnv('OTEL_EXPORTER_OTLP_ENDPOINT');
  if (text === undefined) return undefined;
  const { origin, pathname } = urlFrom(flag ? '--url' : 'OTEL_EXPORTER_OTLP_ENDPOINT', text);
  return origin + pathname.replace(/\/+$/, '');
}

export function tokenFrom(variable: string): string | undefined {
  const token = readEnv(variable);
  if (token === undefined || /^[ -~]+$/.test(token)) return token;
  throw misuse(`${variable} has characters that an HTTP header cannot carry. Use plain ASCII.`);
}

/** The variables that hold the values of one setting: its own name, and that name with `_2`, `_3` and so on. */
export function variablesOf(name: string): string[] {
  const pattern = new RegExp(`^${name}(_\\d+)?$`);
  return Object.keys(process.env).filter((variable) => pattern.test(variable) && readEnv(variable) !== undefined);
}

/** Every token of one kind. There are several while one replaces another. */
export function tokensFrom(name: string): string[] {
  return variablesOf(name).flatMap((variable) => tokenFrom(variable) ?? []);
}

/** The server's address as people reach it, from the flag or else from the environment. */
export function publicUrlFrom(flag: string | undefined): URL | undefined {
  const text = flag ?? readEnv('FAULTLINE_PUBLIC_URL');
  if (text === undefined) return undefined;
  const setting = flag ? '--public-url' : 'FAULTLINE_PUBLIC_URL';
  const url = urlFrom(setting, text);
  if (!/^[\w./~%-]+$/.test(url.pathname)) {
    throw misuse(`the path of ${setting} may have only letters, digits and / . _ ~ -, unlike "${url.pathname}".`);
  }
  if (OWN_PATH.test(url.pathname)) {
    throw misuse(`the path of ${setting}, "${url.pathname}", is one of the server's own. Choose one such as /errors.`);
  }
  return url;
}
