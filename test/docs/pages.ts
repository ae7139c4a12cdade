import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { createApp, ROOT } from '../support/process.ts';

export const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  'SECURITY.md',
  'examples/README.md',
  ...readdirSync(join(ROOT, 'docs')).flatMap((file) => (file.endsWith('.md') ? `docs/${file}` : [])),
];

const BLOCK = /^```(.*)\n([\s\S]*?)^```/gm;

export const read = (path) => readFileSync(join(ROOT, path), 'utf8');

export const proseOf = (page) => read(page).replace(BLOCK, '');

/** The fenced blocks of a page. `kind` is what follows the opening fence. */
export function blocksOf(page) {
  const text = read(page);
  return [...text.matchAll(BLOCK)].map(({ 1: kind, 2: code, index }) => ({
    kind,
    code,
    line: text.slice(0, index).split('\n').length,
  }));
}

/** The text under a heading, up to the next heading of the same or a higher level. */
export function sectionOf(page, title) {
  const lines = proseOf(page).split('\n');
  const levelOf = (line) => /^#+(?= )/.exec(line)?.[0].length ?? Number.POSITIVE_INFINITY;
  const start = lines.findIndex((line) => line.replace(/^#+ /, '') === title && line !== title);
  if (start < 0) throw new Error(`${page} has no heading "${title}".`);
  const end = lines.findIndex((line, index) => index > start && levelOf(line) <= levelOf(lines[start]));
  return lines.slice(start + 1, end < 0 ? undefined : end).join('\n');
}

/** The cells of every table row in a text, with the heads. */
export function rowsOf(text) {
  return text.split('\n').flatMap((line) => (line.startsWith('|') ? [line.split('|').slice(1, -1)] : []));
}

export const codeIn = (text) => [...text.matchAll(/`([^`]+)`/g)].map(([, code]) => code);

/** An app that can also import the libraries which the manual uses. */
export function createExampleApp(files) {
  const folder = createApp(files);
  for (const name of ['@types', 'express', 'hono', 'pino', 'winston', 'zod']) {
    symlinkSync(join(ROOT, 'node_modules', name), join(folder, 'node_modules', name), 'junction');
  }
  return folder;
}
