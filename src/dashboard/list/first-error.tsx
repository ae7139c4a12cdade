import type { ComponentChildren } from 'preact';
import type { Setup } from '../../server/setup-model.ts';
import { useResource } from '../api/resource.ts';
import { CopyButton } from '../ui/copy-button.tsx';
import { Loaded } from '../ui/loaded.tsx';

const TEST_ERROR = { severityNumber: 17, body: { stringValue: 'My first error' } };

/** What a new server shows: the ways to send it something. */
export function FirstError() {
  return (
    <div class="first-error">
      <h2>Waiting for the first error</h2>
      <p>It will appear here as soon as it arrives.</p>
      <Loaded resource={useResource<Setup>('/setup')}>{(setup) => <Recipes {...setup} />}</Loaded>
    </div>
  );
}

function Recipes({ endpoint, needsIngestToken, dsns }: Setup) {
  const variables = [`OTEL_EXPORTER_OTLP_ENDPOINT=${endpoint}`];
  const curl = [`curl ${endpoint}/v1/logs -H 'content-type: application/json'`];
  if (needsIngestToken) {
    variables.push('OTEL_EXPORTER_OTLP_HEADERS="authorization=Bearer%20$FAULTLINE_INGEST_TOKEN"');
    curl.push('-H "authorization: Bearer $FAULTLINE_INGEST_TOKEN"');
  }
  const body = JSON.stringify({ resourceLogs: [{ scopeLogs: [{ logRecords: [TEST_ERROR] }] }] });
  const exports = [...variables, 'OTEL_EXPORTER_OTLP_PROTOCOL=http/protobuf'].map((variable) => `export ${variable}`);
  return (
    <>
      {needsIngestToken && (
        <p>
          This server needs its ingest token. The commands take it from <code>FAULTLINE_INGEST_TOKEN</code>.
        </p>
      )}
      <Recipe
        title="From a Node.js app"
        commands={[continued(...variables, 'node --import faultline/register app.js')]}
      >
        This one flag records crashes, failed requests and logged errors, with no change to the code.
      </Recipe>
      <Recipe
        title="From any Sentry SDK"
        commands={
          dsns.length > 0
            ? dsns.map(({ service, dsn }) =>
                dsns.length > 1 ? `# ${service}\nSENTRY_DSN=${dsn}` : `SENTRY_DSN=${dsn}`,
              )
            : ['faultline keys add SERVICE']
        }
      >
        {dsns.length > 0
          ? 'Change only the DSN. In a browser, give it to Sentry.init({ dsn }).'
          : 'Run this where the server runs. It prints a DSN, which is all that the SDK needs.'}
      </Recipe>
      <Recipe title="From any OpenTelemetry SDK" commands={[exports.join('\n')]}>
        Exceptions on spans, and logs at ERROR or above, become occurrences.
      </Recipe>
      <Recipe title="From a terminal, right now" commands={[continued(...curl, `-d '${body}'`)]}>
        This sends one test error.
      </Recipe>
    </>
  );
}

/** One shell command over several lines. */
const continued = (...lines: string[]) => lines.join(' \\\n  ');

function Recipe({ title, commands, children }: { title: string; commands: string[]; children: ComponentChildren }) {
  return (
    <section aria-label={title}>
      <h3>{title}</h3>
      {commands.map((command) => (
        <div key={command} class="command">
          <pre>{command}</pre>
          <CopyButton label="Copy the command" text={() => command} />
        </div>
      ))}
      <p>{children}</p>
    </section>
  );
}
