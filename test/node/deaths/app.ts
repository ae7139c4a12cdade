import { vi } from 'vitest';
import { startBackend } from '../../support/backend.ts';
import { createApp, startNode } from '../../support/process.ts';

/** An app under the flag, with a backend. Every process that `start` makes shares one outbox. */
export async function appWith(files) {
  const backend = await startBackend();
  const cwd = createApp(typeof files === 'string' ? { 'app.mjs': files } : files);
  const errors = (id) => backend.logs.filter(({ attributes }) => !id || attributes['faultline.id'] === id);
  const start = ({ flags = [], args = ['app.mjs'], env = {} } = {}) =>
    startNode([...flags, '--import', 'faultline/register', ...args], { cwd, env: { ...backend.env, ...env } });
  return {
    backend,
    cwd,
    errors,
    start,
    /** A process that does nothing but start and end. */
    restart: (env = {}) => start({ args: ['--eval', ''], env }).ended,
    arrived: (id) => vi.waitUntil(() => errors(id)[0], { timeout: 45_000 }),
  };
}

export const framesOf = (log, index = 0) => JSON.parse(log.attributes['faultline.chain']).errors[index].frames;
