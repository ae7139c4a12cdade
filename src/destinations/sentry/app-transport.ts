import type { AppClient } from '../../internals/sentry/carrier.ts';
import { readEnv } from '../../runtime/env.ts';
import { sentryBackend } from './dsn.ts';
import { customTransport, type EnvelopeTransport, httpTransport } from './transport.ts';

/** Our own way to the project of the app's client, by the client's settings. */
export function transportFor(client: AppClient): EnvelopeTransport {
  const { protocol, publicKey, host, port, path, projectId } = client.getDsn() ?? {};
  const backend = sentryBackend(
    `${protocol}://${publicKey}@${host}${port && `:${port}`}/${path && `${path}/`}${projectId}`,
  );
  const { transport, transportOptions = {}, tunnel } = client.getOptions();
  const { headers = {}, bufferSize, ...special } = transportOptions;
  const proxied = readEnv('http_proxy') ?? readEnv('https_proxy');
  // Only our own HTTP client can deliver while the process ends, so it stands in wherever it would do the same.
  if (transport.name === 'makeNodeTransport' && !tunnel && !proxied && Object.keys(special).length === 0) {
    // The headers name the outbox, which should outlast an upgrade of Sentry.
    const { 'user-agent': versioned, ...lasting } = headers;
    return httpTransport({ ...backend, headers: lasting });
  }
  // A second transport, so that a burst of ours cannot fill the buffer that the app's own events go through.
  const url = tunnel && URL.canParse(tunnel) ? tunnel : backend.url;
  return customTransport({ ...backend, url }, transport, { tunnel, ...transportOptions });
}
