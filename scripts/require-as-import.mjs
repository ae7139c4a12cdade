import { isBuiltin } from 'node:module';

const PREFIX = '\0imported:';

/**
 * Turns a bundled CommonJS file's `require` of Node's modules and of the OpenTelemetry API into an import. Otherwise
 * the ES build would call `createRequire(import.meta.url)`, which the app's own bundler cannot follow.
 */
export function requireAsImport() {
  return {
    name: 'require-as-import',
    resolveId: {
      order: 'pre',
      handler: (id, _importer, { kind }) =>
        kind === 'require-call' && (isBuiltin(id) || id === '@opentelemetry/api') ? PREFIX + id : null,
    },
    load: (id) =>
      id.startsWith(PREFIX) ? `import * as all from '${id.slice(PREFIX.length)}'; module.exports = all;` : null,
  };
}
