import { countSetting, namesIn } from '../../destinations/otlp/settings.ts';
import { envSetting, readEnv } from '../../runtime/env.ts';
import { warnOnce } from '../../runtime/warn.ts';

const PROPAGATORS = ['tracecontext', 'baggage', 'b3', 'b3multi', 'jaeger', 'none'];

/** Variables that the SDK reads itself, and whose mistakes it would pass over in silence. */
const CHECKED: Record<string, [expected: string, valid: (text: string) => boolean]> = {
  OTEL_TRACES_SAMPLER: [
    'always_on, always_off or traceidratio, each with or without parentbased_ before it',
    (text) => /^(parentbased_)?(always_on|always_off|traceidratio)$/.test(text),
  ],
  OTEL_TRACES_SAMPLER_ARG: ['a number from 0 to 1', (text) => Number(text) >= 0 && Number(text) <= 1],
  OTEL_LOG_LEVEL: [
    'none, error, warn, info, debug, verbose or all',
    (text) => /^(none|error|warn|info|debug|verbose|all)$/.test(text),
  ],
  OTEL_EXPORTER_PROMETHEUS_PORT: ['a port number', (text) => /^\d+$/.test(text) && Number(text) < 65_536],
};

/** The JavaScript SDK has names of its own for these variables of the specification. */
const SDK_NAMES = {
  OTEL_SPAN_ATTRIBUTE_PER_EVENT_COUNT_LIMIT: 'OTEL_EVENT_ATTRIBUTE_COUNT_LIMIT',
  OTEL_SPAN_ATTRIBUTE_PER_LINK_COUNT_LIMIT: 'OTEL_LINK_ATTRIBUTE_COUNT_LIMIT',
};

const OWN_SDK = "Set up OpenTelemetry's SDK yourself before Faultline starts, and Faultline will use it";

/** Variables that we do not act on: the values that ask for nothing more than we do, and what to do about others. */
const UNSUPPORTED: Record<string, [harmless: RegExp | undefined, remedy: string]> = {
  OTEL_CONFIG_FILE: [undefined, `Use the other OTEL_* variables. Or: ${OWN_SDK}`],
  OTEL_EXPERIMENTAL_CONFIG_FILE: [undefined, `Use the other OTEL_* variables. Or: ${OWN_SDK}`],
  OTEL_ENTITIES: [undefined, 'Use OTEL_RESOURCE_ATTRIBUTES'],
  OTEL_NODE_RESOURCE_DETECTORS: [/^(env|none)$/i, `Use OTEL_RESOURCE_ATTRIBUTES. Or: ${OWN_SDK}`],
  OTEL_METRICS_EXEMPLAR_FILTER: [/^always_off$/i, 'The JavaScript SDK makes no exemplars'],
  OTEL_NODE_EXPERIMENTAL_SDK_METRICS: [/^false$/i, OWN_SDK],
};

/** We read every variable of these families ourselves, so any other name in them is a mistake. */
const OUR_FAMILIES = /^OTEL_(EXPORTER_OTLP|BSP|BLRP)_/;
const OUR_VARIABLES = [
  /^OTEL_EXPORTER_OTLP_((LOGS|TRACES|METRICS)_)?(ENDPOINT|PROTOCOL|HEADERS|COMPRESSION|TIMEOUT|INSECURE)$/,
  /^OTEL_EXPORTER_OTLP_((LOGS|TRACES|METRICS)_)?(CERTIFICATE|CLIENT_CERTIFICATE|CLIENT_KEY)$/,
  /^OTEL_EXPORTER_OTLP_METRICS_(TEMPORALITY_PREFERENCE|DEFAULT_HISTOGRAM_AGGREGATION)$/,
  /^OTEL_(BSP|BLRP)_(SCHEDULE_DELAY|EXPORT_TIMEOUT|MAX_QUEUE_SIZE|MAX_EXPORT_BATCH_SIZE)$/,
];

/**
 * Runs `setUp` while the OTEL_* variables are as the SDK needs them: without quotes and spaces, and in lower case
 * where that matters. The app then finds them as they were. Each one without effect gets a warning.
 */
export function withTidyEnv<T>(setUp: () => T): T {
  const given = Object.keys(process.env).filter((name) => name.startsWith('OTEL_'));
  for (const name of given) warnIfUnsupported(name);
  const tidied = Object.fromEntries(given.map((name) => [name, tidy(name)]));
  for (const [sdkName, name] of Object.entries(SDK_NAMES)) tidied[sdkName] ??= tidied[name];
  const during = Object.entries(tidied);
  const before = during.map(([name]) => [name, process.env[name]] as const);
  for (const [name, value] of during) setEnv(name, value);
  try {
    return setUp();
  } finally {
    for (const [name, value] of before) setEnv(name, value);
  }
}

function warnIfUnsupported(name: string): void {
  const value = readEnv(name);
  if (value === undefined) return;
  const [harmless, remedy] = UNSUPPORTED[name] ?? [];
  if (remedy && !harmless?.test(value)) warnOnce(name, `${name} is not supported, and is ignored. ${remedy}.`);
  if (OUR_FAMILIES.test(name) && !OUR_VARIABLES.some((pattern) => pattern.test(name))) {
    warnOnce(name, `${name} is not a variable that Faultline knows, and is ignored. Check its spelling.`);
  }
}

function tidy(name: string): string | undefined {
  if (name === 'OTEL_PROPAGATORS') return namesIn(name, PROPAGATORS).join() || undefined;
  if (/_(COUNT|LENGTH)_LIMIT$/.test(name)) return countSetting(name, 0)?.toString();
  const check = CHECKED[name];
  return check ? envSetting(name, check[0], (text) => (check[1](text) ? text : undefined)) : readEnv(name);
}

function setEnv(name: string, value: string | undefined): void {
  if (value === undefined) delete process.env[name];
  else process.env[name] = value;
}
