import { CopyButton } from '../ui/copy-button.tsx';

const TEST_ERROR = { severityNumber: 17, body: { stringValue: 'My first error' } };

/** What a new server shows: the ways to send it something. */
export function FirstError() {
  const endpoint = `OTEL_EXPORTER_OTLP_ENDPOINT=${location.origin}`;
  const body = JSON.stringify({ resourceLogs: [{ scopeLogs: [{ logRecords: [TEST_ERROR] }] }] });
  return (
    <div class="first-error">
      <h2>Waiting for the first error</h2>
      <p>It will appear here as soon as it arrives.</p>
      <Recipe title="From a Node.js app" command={`${endpoint} \\\n  node --import faultline/register app.js`}>
        Crashes are recorded with no change to the code. Call recordError(error) for the errors that you catch.
      </Recipe>
      <Recipe
        title="From any OpenTelemetry SDK"
        command={`export ${endpoint}\nexport OTEL_EXPORTER_OTLP_PROTOCOL=http/protobuf`}
      >
        Exceptions on spans, and logs at ERROR or above, become occurrences.
      </Recipe>
      <Recipe
        title="From a terminal, right now"
        command={`curl ${location.origin}/v1/logs -H 'content-type: application/json' \\\n  -d '${body}'`}
      >
        If this server has an ingest token, every sender needs the header “Authorization: Bearer TOKEN”.
      </Recipe>
    </div>
  );
}

function Recipe({ title, command, children }: { title: string; command: string; children: string }) {
  return (
    <section aria-label={title}>
      <h3>{title}</h3>
      <div class="command">
        <pre>{command}</pre>
        <CopyButton label="Copy the command" text={() => command} />
      </div>
      <p>{children}</p>
    </section>
  );
}
