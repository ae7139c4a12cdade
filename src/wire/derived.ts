/** Attributes that the server adds to an occurrence, so that they can be searched for like any other. */
export const DERIVED = {
  /** The logger that wrote a log record which did not come from Faultline's SDK. */
  logger: 'otel.scope.name',
  /** True if a frame has local variables. The SDK samples those, so most occurrences of a group have none. */
  hasVars: 'faultline.has_vars',
} as const;
