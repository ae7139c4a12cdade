import type { Backend } from '../../delivery/backend.ts';

const ENDPOINT = 'OTEL_EXPORTER_OTLP_ENDPOINT';
const PROTOCOL = 'OTEL_EXPORTER_OTLP_PROTOCOL';

/** What a failed request most likely means, and what to change. `lastError` is a status, a code or a message. */
export function remedyFor(lastError: string, protocol: Backend['protocol']): string {
  // The backend has given its own reason, in quotes, which is better than a guess.
  if (lastError.includes(': "')) return '';
  const sentry = protocol === 'sentry';
  const address = sentry ? 'the DSN (SENTRY_DSN)' : ENDPOINT;
  const otherProtocol = `${PROTOCOL}=${protocol === 'grpc' ? 'http/protobuf' : 'grpc'}`;
  const rules: [RegExp, string | false][] = [
    [/through the proxy/, 'Check https_proxy and its credentials, or list the host in no_proxy.'],
    [/ECONNREFUSED/, `Nothing listens there. Check ${address}${sentry ? '' : ', or start "faultline serve"'}.`],
    [/ENOTFOUND|EAI_AGAIN/, `The host name is unknown. Check ${address}.`],
    [/EPROTO|WRONG_VERSION|PACKET_LENGTH/, `The server does not speak TLS. Use http:// in ${address}.`],
    [
      /CERT|SIGNATURE|certificate/,
      `TLS failed. Set ${sentry ? 'NODE_EXTRA_CA_CERTS' : 'OTEL_EXPORTER_OTLP_CERTIFICATE'}.`,
    ],
    [
      /HPE_|HTTP2|ECONNRESET|EPIPE|Parse Error|hang up|HTTP 505/,
      !sentry &&
        `The server speaks another protocol. Try ${otherProtocol} (gRPC is usually on 4317, HTTP on 4318), or https://.`,
    ],
    [/HTTP 4(0[0134])|gRPC/, sentry && `Bad DSN: the key or the project is unknown there. Check ${address}.`],
    [/HTTP 40[13]|status (7|16)\b|Unauthorized|Forbidden/, 'It wants credentials. Check OTEL_EXPORTER_OTLP_HEADERS.'],
    [
      /HTTP (30\d|40[45])|status 12|web page|Not Found/,
      `Wrong endpoint: nothing is received at this path. Check ${address}.`,
    ],
    [/HTTP (400|415)|Unsupported Media|Bad Request/, `It does not take this encoding. Check ${PROTOCOL}.`],
    [/HTTP (429|5\d\d)|status (8|14)\b/, 'It is overloaded, or a quota is used up. A running app would retry.'],
  ];
  const rule = rules.find(([pattern, remedy]) => remedy && pattern.test(lastError));
  return rule?.[1] || `Check ${address}, and that no firewall or proxy is in the way.`;
}
