import type { Backend } from '../../delivery/backend.ts';

const EXAMPLE = 'https://<key>@o1.ingest.sentry.io/<project number>';

/** Where a DSN's envelopes go. A DSN that cannot work throws, without quoting the key. */
export function sentryBackend(dsn: unknown): Backend {
  if (typeof dsn !== 'string') throw unusable(dsn == null ? `${dsn}` : `of type ${typeof dsn}`, 'it is not a string');
  const text = dsn.trim().replace(/^(["'])(.*)\1$/s, '$2');
  const shown = JSON.stringify(text.replace(/[^/]*@/, '<key>@').slice(0, 200));
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol !== 'https:' && url?.protocol !== 'http:') throw unusable(shown, 'it is not an http or https URL');
  if (!url.username) throw unusable(shown, 'it has no key before an "@"');
  const [, prefix, project] = /^(.*)\/(\d+)\/*$/.exec(url.pathname) ?? [];
  if (!project) throw unusable(shown, 'it does not end in a project number');
  return {
    name: 'Sentry',
    protocol: 'sentry',
    // The key goes in the query, because that is the address which Sentry's transports expect.
    url: `${url.origin}${prefix}/api/${project}/envelope/?sentry_version=7&sentry_key=${url.username}`,
    headers: {},
    gzipFrom: 32_768,
  };
}

function unusable(shown: string, fault: string): TypeError {
  return new TypeError(
    `faultline: the Sentry DSN ${shown} cannot be used: ${fault}. Copy it from "Client Keys" in the project's settings; it looks like ${EXAMPLE}.`,
  );
}
