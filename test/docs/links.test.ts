import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/process.ts';
import { codeIn, PAGES, proseOf, read } from './pages.ts';

const exists = (path) => existsSync(join(ROOT, path));

/** As GitHub makes them from the headings. */
function anchorsOf(page) {
  const titles = proseOf(page).match(/(?<=^#+ ).*/gm);
  return titles.map((title) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

test.each(PAGES)('every link and path in %s leads somewhere', (page) => {
  const links = proseOf(page).match(/(?<=\]\()(?!https?:)[^)]+/g) ?? [];
  const broken = links.filter((link) => {
    const [path, anchor] = link.split('#');
    const target = path ? join(dirname(page), path) : page;
    return !exists(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  });
  const paths = codeIn(proseOf(page)).filter((code) => /^(src|test|bench|scripts)\/[\w./-]*$/.test(code));
  expect([...broken, ...paths.filter((path) => !exists(path))]).toEqual([]);
});

test('the README links to every page of the manual', () => {
  const pages = PAGES.filter((page) => page.startsWith('docs/'));
  expect(pages.filter((page) => !read('README.md').includes(`](${page})`))).toEqual([]);
});

test('the pages that the source and the configuration files cite exist', () => {
  const files = ['src', 'collector-config'].flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true }).map((file) => join(folder, file)),
  );
  const cited = [...files.filter((file) => /\.\w+$/.test(file)), 'docker-compose.yml', 'biome.imports.json'].flatMap(
    (file) => read(file).match(/(?<![\w/])docs\/[\w-]+\.md/g) ?? [],
  );
  expect(cited).not.toEqual([]);
  expect(cited.filter((page) => !exists(page))).toEqual([]);
});
