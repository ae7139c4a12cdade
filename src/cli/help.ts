const SOURCE = `  --data DIR         Read this data folder
  --url URL          Ask this server, with FAULTLINE_READ_TOKEN if it is set

With neither, ./.faultline is read if it exists. Otherwise the server at
OTEL_EXPORTER_OTLP_ENDPOINT is asked, or the one at http://127.0.0.1:4318.`;

const STORE = `  --data DIR         The server's data folder (default ./.faultline)
  --clickhouse URL   The server's ClickHouse (or FAULTLINE_CLICKHOUSE_URL)`;

export const OVERVIEW = `Usage: faultline COMMAND

  serve              Receive errors, and serve the dashboard and the API
  search QUERY       List the groups and occurrences that match
  show EVENT_ID      Print one occurrence
  mcp                Serve errors to a coding agent, by the Model Context Protocol
  keys add SERVICE   Make a public key, and print the DSN for a Sentry SDK
  sourcemaps DIR     Upload the source maps of a build folder
  delete QUERY       Remove the occurrences that match, for good
  backup FILE        Copy the database, also while the server runs
  restore FILE       Make a backup the database of a data folder
  run -- COMMAND     Run a Node program with its errors sent to a local dashboard
  doctor             Send a test error, and say whether it arrived

  --help, --version  For a command's own flags: faultline COMMAND --help`;

export const HELP: Readonly<Record<string, string>> = {
  serve: `Usage: faultline serve [--port N] [--host H] [--data DIR]

Receives OTLP over HTTP and Sentry's protocol, and serves the dashboard and the API
on the same port.

  --port N           0 picks a free port (default 4318)
  --host H           Any address but loopback needs both tokens (default 127.0.0.1)
  --data DIR         Where the database is kept (default ./.faultline)
  --max-age AGE      How long samples and traces are kept (default 30d)
  --max-size SIZE    How large the database may grow (default 5GB)
  --clickhouse URL   Use ClickHouse instead of a data folder (or FAULTLINE_CLICKHOUSE_URL)
  --webhook URL      Post alerts here (or FAULTLINE_WEBHOOK_URL); may be repeated.
                     A query after the URL filters them: --webhook 'URL env:production'
  --public-url URL   Where people reach the dashboard through a proxy, with any
                     sub-path (or FAULTLINE_PUBLIC_URL)
  --no-redact        Store the events of Sentry's SDKs without hiding secrets in them

  FAULTLINE_INGEST_TOKEN   What senders must present
  FAULTLINE_READ_TOKEN     What readers must present

For more tokens or webhooks, add _2, _3 and so on to a variable's name.`,

  keys: `Usage: faultline keys add SERVICE [--origin ORIGIN]... [--rate N]
       faultline keys list
       faultline keys revoke KEY

A public key lets a Sentry SDK send errors as one service, and can do nothing else.
"add" prints its DSN. The server may be running.

  --origin ORIGIN    Only pages at this origin may send, such as https://*.shop.example;
                     may be repeated (default: any page)
  --rate N           The most events a minute (default 3000)
  --public-url URL   The server's address in the DSN (default: where it last ran)
${STORE}`,

  sourcemaps: `Usage: faultline sourcemaps DIR... [--url URL] [--delete]

Adds a debug id to each script that has a source map, and uploads the maps. Run it
after the build and before the deploy, and deploy the changed scripts. Errors that
arrive before their map stay minified.

  --url URL          The dashboard's address (default OTEL_EXPORTER_OTLP_ENDPOINT,
                     or http://127.0.0.1:4318)
  --delete           Remove the map files once all are uploaded

  FAULTLINE_INGEST_TOKEN   The server's ingest token, if it has one`,

  delete: `Usage: faultline delete QUERY [--yes]

Removes the occurrences that match, with their counts and traces, for example:

  faultline delete user:42
  faultline delete '"a leaked secret"'

It shows what it would remove, and asks. The server may be running.

  --yes              Do not ask
  --dry-run          Only show what would be removed
  --source-maps      Also remove the uploaded source maps that hold the text
${STORE}`,

  backup: `Usage: faultline backup FILE [--data DIR]

Writes a consistent copy of the database to a new file. The server may be running.

  --data DIR         The data folder (default ./.faultline)`,

  restore: `Usage: faultline restore FILE [--data DIR] [--replace]

Checks a backup, and makes it the database of a data folder. Stop the server first.

  --data DIR         The data folder (default ./.faultline)
  --replace          If the folder has a database, move that aside instead of stopping`,

  search: `Usage: faultline search [QUERY] [--json]

Lists the groups and the latest occurrences that match, for example:

  faultline search 'id:user.* service:shop since:1h -attr.tenant:acme'

Filters: id type service env release severity status fingerprint trace event
user route attr.<key> since until. OR joins two terms. Anything else is text, such
as a pasted message, or a bare event id or trace id.

  --json             Print { groups, events } as JSON
  --limit N          The most rows of each (default 20)
${SOURCE}`,

  show: `Usage: faultline show EVENT_ID [--json | --markdown] [--max-length N]

Prints one occurrence with its causes, frames, local variables, request, user,
breadcrumbs and attributes.

  --json             Print it as JSON
  --markdown         Print it for a ticket or an agent, fenced and marked as untrusted
  --max-length N     Shorten it to N characters (default: whole, or 16000 as Markdown)
${SOURCE}`,

  mcp: `Usage: faultline mcp [--data DIR | --url URL] [--allow-resolve]

Serves errors to a coding agent, by the Model Context Protocol on stdin and stdout.
Give the agent this as a server's command:

  npx faultline mcp

Its tools are search_errors, get_error, get_trace and whats_new.

  --allow-resolve    Add resolve_error, the only tool that changes anything
${SOURCE}`,

  run: `Usage: faultline run [--port N] [--data DIR] [--url URL] -- COMMAND [ARGUMENT...]

Runs a command with faultline/register loaded into each Node process, and passes
on its signals and its exit code. If no dashboard is on the port, one is started
for as long as the command runs.

  --port N           The local dashboard's port (default 4318)
  --data DIR         The data folder of a dashboard that is started (default ./.faultline)
  --url URL          Send to this server instead (default OTEL_EXPORTER_OTLP_ENDPOINT)`,

  doctor: `Usage: faultline doctor [--import MODULE]... [--timeout SECONDS]

Sends a test error through the configured destinations, and says for each whether
it arrived and, if not, why. Run it in the app's folder, with the app's environment.

  --import MODULE    Load the app's own set-up in place of faultline/register; may be repeated
  --timeout SECONDS  How long to wait for the destinations (default 5)`,
};
