import { existsSync, readdirSync } from 'node:fs';
import { join, sep } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/process.ts';
import { codeIn, proseOf, read, rowsOf, sectionOf } from './pages.ts';

const PAGE = 'docs/architecture.md';
const folders = readdirSync(join(ROOT, 'src')).filter((name) => !name.includes('.'));

test('the tables of patches name exactly the files of src/internals', () => {
  const files = readdirSync(join(ROOT, 'src/internals'), { recursive: true }).filter((file) => file.endsWith('.ts'));
  const listed = rowsOf(sectionOf(PAGE, 'Patches and private state')).flatMap(([cell]) => codeIn(cell));
  expect([...new Set(listed)].sort()).toEqual(files.map((file) => file.replaceAll(sep, '/')).sort());
});

test('the table of folders says what the linter enforces', () => {
  const rows = rowsOf(sectionOf(PAGE, 'Folders')).slice(2);
  const cells = new Map(rows.map(([folder, , imports]) => [codeIn(folder)[0], imports]));
  expect([...cells.keys()].sort()).toEqual(folders.toSorted());

  const stated = (folder) => {
    const cell = cells.get(folder);
    const named = cell.includes('Anything') ? folders : codeIn(cell).filter((name) => folders.includes(name));
    return cell.includes('may import') ? [...named, ...named.flatMap(stated)] : named;
  };
  const { overrides } = JSON.parse(read('biome.imports.json'));
  const forbiddenBy = ({ linter }) => linter.rules.style.noRestrictedImports.options.patterns[0].group;
  const restricted = folders.filter((name) => overrides.some((rule) => forbiddenBy(rule).includes(`**/${name}/**`)));
  for (const folder of folders) {
    const rule = overrides.find(({ includes }) => includes.includes(`src/${folder}/**`));
    const others = restricted.filter((name) => name !== folder);
    const allowed = others.filter((name) => !rule || !forbiddenBy(rule).includes(`**/${name}/**`));
    expect({ [folder]: others.filter((name) => stated(folder).includes(name)) }).toEqual({ [folder]: allowed });
  }
});

test('every file that it names exists', () => {
  const prose = proseOf(PAGE).replace(sectionOf(PAGE, 'Patches and private state'), '');
  const paths = codeIn(prose).filter((code) => folders.some((folder) => code.startsWith(`${folder}/`)));
  expect(paths.length).toBeGreaterThan(40);
  expect(paths.filter((path) => !existsSync(join(ROOT, 'src', path)))).toEqual([]);
});

test('every function that it names is defined in the file beside it', () => {
  const prose = proseOf(PAGE);
  const inRows = rowsOf(prose).flatMap(([, names, file = '']) =>
    /^ `[\w/-]+\.ts` $/.test(file) ? codeIn(names).map((name) => [name, codeIn(file)[0]]) : [],
  );
  const inSentences = [...prose.matchAll(/`(\w+)`\sin\s`([\w/-]+\.ts)`/g)].map(([, name, file]) => [name, file]);
  const pairs = [...inRows, ...inSentences].filter(([name]) => /^\w+(\.\w+)?$/.test(name) && !name.endsWith('.ts'));
  const isDefined = (name, file) =>
    new RegExp(`(function\\*?|class|interface|const) ${name}\\b|^ {2}${name}\\(`, 'm').test(read(`src/${file}`));
  expect(pairs.length).toBeGreaterThan(25);
  expect(pairs.filter(([name, file]) => !name.split('.').every((part) => isDefined(part, file)))).toEqual([]);
});
