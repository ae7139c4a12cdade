import { envSetting, readEnv } from '../../runtime/env.ts';

const SAMPLERS = /^(parentbased_)?(always_on|always_off|traceidratio)$/;
const PROPAGATORS = /^(tracecontext|baggage|b3|b3multi|jaeger|none)$/;

/** Variables that the SDK reads itself, and whose mistakes it would pass over in silence. */
const CHECKED: Record<string, [expected: string, valid: (text: string) => boolean]> = {
  OTEL_TRACES_SAMPLER: [
    'always_on, always_off or traceidratio, each with or without parentbased_ before it',
    (text) => SAMPLERS.test(text),
  ],
  OTEL_TRACES_SAMPLER_ARG: ['a number from 0 to 1', (text) => Number(text) >= 0 && Number(text) <= 1],
  OTEL_PROPAGATORS: [
    'a list of tracecontext, baggage, b3, b3multi, jaeger or none',
    (text) => text.split(',').every((name) => PROPAGATORS.test(name.trim())),
  ],
};

/**
 * Runs `setUp` while the OTEL_* variables are as the SDK needs them: without quotes and spaces, in lower case where
 * that matters, and with `overrides`. The app then finds them as they were.
 */
export function withTidyEnv<T>(overrides: Record<string, string>, setUp: () => T): T {
  const names = Object.keys({ ...process.env, ...overrides }).filter((name) => name.startsWith('OTEL_'));
  const before = names.map((name) => [name, process.env[name]] as const);
  for (const name of names) setEnv(name, overrides[name] ?? tidy(name));
  try {
    return setUp();
  } finally {
    for (const [name, value] of before) setEnv(name, value);
  }
}

function tidy(name: string): string | undefined {
  const check = CHECKED[name];
  return check ? envSetting(name, check[0], (text) => (check[1](text) ? text : undefined)) : readEnv(name);
}

function setEnv(name: string, value: string | undefined): void {
  if (value === undefined) delete process.env[name];
  else process.env[name] = value;
}
