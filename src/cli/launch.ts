import { fileURLToPath } from 'node:url';
import { type RunningServer, startServer } from '../server/server.ts';
import { CommandFailure } from './failure.ts';
import { openStore } from './open-store.ts';
import { accessFrom, retentionFrom, type ServeFlags, webhooksFrom } from './serve-settings.ts';
import { DEFAULT_HOST, DEFAULT_PORT, portFrom } from './settings.ts';
import { report } from './terminal.ts';

const LISTEN_FAILURES: Readonly<Record<string, string>> = {
  EADDRINUSE: 'the port is already in use. Stop what is using it, or choose another with --port',
  EACCES: 'permission was denied. Choose a --port above 1023',
  EADDRNOTAVAIL: 'this machine has no such address. Choose another --host',
  ENOTFOUND: 'that name is unknown. Choose another --host',
};

/** Checks the settings, opens the store and listens. Closing the server closes the store too. */
export async function launch(flags: ServeFlags): Promise<RunningServer> {
  const host = (flags.host ?? DEFAULT_HOST).replace(/^\[(.*)\]$/, '$1');
  const port = portFrom(flags.port ?? DEFAULT_PORT);
  const settings = {
    ...accessFrom(host, flags['public-url']),
    webhooks: webhooksFrom(flags.webhook),
    // This path is that of the build, where the page lies beside the command.
    page: fileURLToPath(new URL('../dashboard', import.meta.url)),
  };

  const store = await openStore(flags, retentionFrom(flags));
  try {
    const server = await startServer({ ...settings, host, port, store, log: report });
    return { url: server.url, close: () => server.close().finally(() => store.close()) };
  } catch (error) {
    await store.close();
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new CommandFailure(`cannot serve on ${host}:${port}: ${LISTEN_FAILURES[code] ?? message}.`);
  }
}
