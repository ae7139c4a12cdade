// Module hooks that do for a benchmark of the TypeScript source what scripts/inline-source.mjs does for the build.
import { fileURLToPath } from 'node:url';
import { inlineSource } from '../../scripts/inline-source.mjs';

export function load(url, context, next) {
  if (!/\?source\b/.test(url)) return next(url, context);
  const plugin = inlineSource();
  const path = fileURLToPath(url);
  return { format: 'module', shortCircuit: true, source: plugin.load(plugin.resolveId(`${path}?source`, path)) };
}
