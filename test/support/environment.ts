/**
 * The environment of a child: this process's without its telemetry settings, and then `env`. The deadline is long,
 * because on a busy machine the default would send the child's last errors to its outbox.
 */
export function childEnvironment(env) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(OTEL|SENTRY|FAULTLINE|NODE)_/.test(name));
  return { ...Object.fromEntries(inherited), FAULTLINE_DEADLINE_MS: '30000', ...env };
}
