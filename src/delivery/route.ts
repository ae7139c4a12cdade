import { BlockList, isIP } from 'node:net';
import { readEnv } from '../runtime/env.ts';
import { warnOnce } from '../runtime/warn.ts';
import type { Backend } from './backend.ts';

/** How a backend is reached. It is worked out on the app's thread, whose variables and flags decide it. */
export interface Route {
  /** The proxy's URL, which may hold credentials. */
  readonly proxy?: string;
  /** The proxy is asked only when the backend cannot be reached directly. */
  readonly isDirectFirst?: boolean;
}

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/** Reads the usual proxy variables, as Sentry's SDK, grpc-js and Node each read them for their protocol. */
export function routeTo(backend: Backend): Route {
  const url = new URL(backend.url);
  const proxy = proxyFor(backend, url);
  const exempt = (backend.protocol === 'grpc' && variable('no_grpc_proxy')) || variable('no_proxy');
  if (!proxy || isExempt(url, exempt ?? '')) return {};
  const isLocal = LOOPBACK.test(url.hostname);
  // A proxy on another machine cannot reach this one's loopback.
  if (isLocal && !LOOPBACK.test(proxy.hostname)) return {};
  // OTLP without TLS usually goes to a collector in the same network, which few people list in `no_proxy`.
  const isPlainOtlp = url.protocol === 'http:' && backend.protocol.startsWith('http/');
  if (!isPlainOtlp || nodeUsesEnvProxy()) return { proxy: proxy.href };
  return isLocal ? {} : { proxy: proxy.href, isDirectFirst: true };
}

/** The certificates that the app's thread trusts now. Node 20 has neither this call nor a way to change them. */
export function defaultCertificates(): readonly string[] | undefined {
  return (process.getBuiltinModule('node:tls') as { getCACertificates?(): string[] }).getCACertificates?.();
}

function proxyFor({ protocol, proxy }: Backend, url: URL): URL | undefined {
  if (proxy !== undefined) return proxy ? parseProxy("Sentry's transport option proxy", proxy) : undefined;
  const own = url.protocol === 'https:' ? ['https_proxy'] : [];
  const name = [...(protocol === 'grpc' ? ['grpc_proxy', 'https_proxy'] : own), 'http_proxy'].find(variable);
  return name === undefined ? undefined : parseProxy(name, variable(name) as string);
}

function parseProxy(setting: string, text: string): URL | undefined {
  const address = text.includes('://') ? text : `http://${text}`;
  if (/^https?:/i.test(address) && URL.canParse(address)) return new URL(address);
  // The value is left out, because it may hold a password.
  warnOnce(setting, `${setting} must be an http or https URL, such as http://proxy:3128. It is ignored.`);
  return undefined;
}

function variable(name: string): string | undefined {
  return readEnv(name) ?? readEnv(name.toUpperCase());
}

function nodeUsesEnvProxy(): boolean {
  const flags = [...process.execArgv, ...(readEnv('NODE_OPTIONS')?.split(/\s+/) ?? [])];
  return readEnv('NODE_USE_ENV_PROXY') === '1' || flags.includes('--use-env-proxy');
}

/** An entry is `*`, a domain with its subdomains, an address or a range of addresses. A port may follow it. */
function isExempt(url: URL, list: string): boolean {
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const port = url.port || (url.protocol === 'https:' ? '443' : '80');
  return list.split(/[\s,]+/).some((entry) => {
    if (entry === '*' || isInRange(host, entry)) return true;
    const [, bracketed, name = bracketed, onlyPort = port] = /^(?:\[(.+)\]|([^:]+))(?::(\d+))?$/.exec(entry) ?? [];
    const domain = name?.toLowerCase().replace(/^\*?\./, '');
    return domain !== undefined && onlyPort === port && (host === domain || host.endsWith(`.${domain}`));
  });
}

/** Takes `10.0.0.0/8`, `10.0.0.1-10.0.0.9` and a single address. */
function isInRange(host: string, entry: string): boolean {
  const [first = '', rest = first] = entry.split(/[/-]/);
  if (!isIP(host) || isIP(first) !== isIP(host)) return false;
  const family = isIP(host) === 4 ? 'ipv4' : 'ipv6';
  const range = new BlockList();
  try {
    if (entry.includes('/')) range.addSubnet(first, Number(rest), family);
    else range.addRange(first, rest, family);
  } catch {
    // An entry that makes no sense exempts nothing, as in other programs.
  }
  return range.check(host, family);
}
