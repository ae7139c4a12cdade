import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';

const PREFIX = '\0imported:';
/** Its CommonJS build does not survive bundling, and all of its ES build is 135 KB, so only the used names are taken. */
const CONVENTIONS = '@opentelemetry/semantic-conventions';

/**
 * Turns a bundled CommonJS file's `require` of Node's modules and of the OpenTelemetry API into an import. Otherwise
 * the ES build would call `createRequire(import.meta.url)`, which the app's own bundler cannot follow.
 */
export function requireAsImport() {
  return {
    name: 'require-as-import',
    resolveId: {
      order: 'pre',
      handler(id, importer, { kind }) {
        if (kind !== 'require-call') return null;
        if (id === CONVENTIONS) return `${PREFIX}${id}#${namesUsedIn(importer)}`;
        return isBuiltin(id) || id === '@opentelemetry/api' ? PREFIX + id : null;
      },
    },
    load(id) {
      if (!id.startsWith(PREFIX)) return null;
      const [from, names] = id.slice(PREFIX.length).split('#');
      if (names) return `import { ${names} } from '${from}'; module.exports = { ${names} };`;
      return `import * as all from '${from}'; module.exports = all;`;
    },
  };
}

function namesUsedIn(file) {
  return [...new Set(readFileSync(file, 'utf8').match(/(?<=semantic_conventions_1\.)\w+/g))].join();
}
