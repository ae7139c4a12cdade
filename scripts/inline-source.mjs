import { dirname, resolve } from 'node:path';
import { buildSync } from 'esbuild';

const SUFFIX = '?source';

/**
 * `import source from './main.ts?source'` gives that module, bundled with all that it imports, as the text of a script.
 * A worker that starts from text needs no file of its own, so it survives the app's bundler.
 */
export function inlineSource() {
  return {
    name: 'inline-source',
    enforce: 'pre',
    resolveId: (id, importer) => (id.endsWith(SUFFIX) ? `\0${resolve(dirname(importer), id)}.js` : null),
    load(id) {
      if (!id.startsWith('\0') || !id.endsWith(`${SUFFIX}.js`)) return null;
      const { outputFiles } = buildSync({
        entryPoints: [id.slice(1, id.lastIndexOf(SUFFIX))],
        bundle: true,
        platform: 'node',
        target: 'node20.19',
        minifyWhitespace: true,
        write: false,
      });
      return `export default ${JSON.stringify(outputFiles[0].text)};`;
    },
  };
}
