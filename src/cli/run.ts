import { readEnv } from '../runtime/env.ts';
import type { RunningServer } from '../server/server.ts';
import { readArguments } from './arguments.ts';
import { endAs, runChild } from './child.ts';
import { misuse } from './failure.ts';
import { reportKill } from './run-kill.ts';
import { DEFAULT_HOST, DEFAULT_PORT, endpointFrom, portFrom, tokenFrom } from './settings.ts';
import { report } from './terminal.ts';

const PROBE_TIMEOUT_MS = 3000;

export async function run(args: string[]): Promise<number> {
  const split = args[0]?.startsWith('-') ? args.indexOf('--') : 0;
  const own = split < 0 ? args : args.slice(0, split);
  const [command, ...rest] = args.slice(args[own.length] === '--' ? own.length + 1 : own.length);
  const { flags, positionals } = readArguments('run', own, { port: 'string', data: 'string', url: 'string' });
  if (!command || positionals.length > 0)
    throw misuse('run needs a command after --, as in "faultline run -- node app.js".');
  const isLocal = flags.port !== undefined || flags.data !== undefined;
  if (isLocal && flags.url)
    throw misuse('--url names another server, so --port and --data do not apply. Give one or the other.');

  const endpoint = isLocal ? undefined : endpointFrom(flags.url);
  const dashboard = endpoint ? await existing(endpoint) : await local(flags);
  const env = environmentFor(dashboard.url);
  const runAndReport = async () => {
    const startedAt = Date.now();
    const { pid, exitStatus } = await runChild(command, rest, env);
    await reportKill({ pid, exitStatus, startedAt }, env);
    return exitStatus;
  };
  return endAs(await runAndReport().finally(() => dashboard.close()));
}

async function existing(url: string): Promise<RunningServer> {
  if (!(await isDashboard(url)))
    report(`no dashboard answers at ${url}; sending there anyway. Start one with "faultline serve".`);
  return { url, close: async () => {} };
}

async function local(flags: { readonly port?: string; readonly data?: string }): Promise<RunningServer> {
  const port = portFrom(flags.port ?? DEFAULT_PORT);
  const url = `http://${DEFAULT_HOST}:${port}`;
  if (port !== 0 && (await isDashboard(url))) {
    if (flags.data) report(`a dashboard is already running at ${url}, so its data folder is used rather than --data.`);
    return { url, close: async () => {} };
  }
  const server = await (await import('./launch.ts')).launch(flags);
  report(`the dashboard is at ${server.url} until the command ends; "faultline search" works afterwards too.`);
  return server;
}

async function isDashboard(url: string): Promise<boolean> {
  try {
    const response = await fetch(`${url}/healthz`, { signal: AbortSignal.timeout(PROBE_TIMEOUT_MS) });
    return ((await response.json()) as { service?: unknown }).service === 'faultline';
  } catch {
    return false;
  }
}

/** NODE_OPTIONS reaches Node through whatever starts it: a package script, tsx or a shell. */
function environmentFor(url: string): NodeJS.ProcessEnv {
  const register = new URL('../register.mjs', import.meta.url);
  const env: NodeJS.ProcessEnv = {
    FAULTLINE_LOCALS: 'true',
    ...process.env,
    NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ''} --import=${register.href}`.trim(),
    OTEL_EXPORTER_OTLP_ENDPOINT: url,
  };
  // These would override the endpoint, or speak gRPC to it.
  for (const signal of ['LOGS', 'TRACES']) delete env[`OTEL_EXPORTER_OTLP_${signal}_ENDPOINT`];
  for (const signal of ['', 'LOGS_', 'TRACES_']) {
    const name = `OTEL_EXPORTER_OTLP_${signal}PROTOCOL`;
    if (readEnv(name)?.toLowerCase() === 'grpc') env[name] = 'http/protobuf';
  }
  const token = tokenFrom('FAULTLINE_INGEST_TOKEN');
  if (token) {
    const headers = [readEnv('OTEL_EXPORTER_OTLP_HEADERS'), `authorization=${encodeURIComponent(`Bearer ${token}`)}`];
    env.OTEL_EXPORTER_OTLP_HEADERS = headers.filter(Boolean).join(',');
  }
  return env;
}
