import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { show } from '../../runtime/show.ts';
import type { Finding } from './finding.ts';

/** Loads the app's set-up modules in order, or else `faultline/register`. Returns why that failed, if it did. */
export async function loadSetUp(specifiers: readonly string[]): Promise<Finding | undefined> {
  for (const specifier of specifiers.length > 0 ? specifiers : ['faultline/register']) {
    try {
      await import(urlOf(specifier));
    } catch (error) {
      const message = show(error).split('\n')[0];
      const missing = /Cannot find (?:package|module) '((?:@[^/']+\/)?[\w-][^/':]*)['/]/.exec(message ?? '')?.[1];
      const text =
        missing && missing !== specifier
          ? `${specifier} needs the package ${missing}, which is missing. Run "npm install ${missing}".`
          : `${specifier} cannot be loaded: ${message}`;
      return { mark: 'fail', subject: 'set-up', text };
    }
  }
  return undefined;
}

function urlOf(specifier: string): string {
  if (specifier === 'faultline/register') return new URL('../register.mjs', import.meta.url).href;
  const path = existsSync(specifier) ? resolve(specifier) : specifier;
  return pathToFileURL(createRequire(resolve('package.json')).resolve(path)).href;
}
