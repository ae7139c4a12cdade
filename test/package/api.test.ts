// Whatever is in the report is promised to users. To accept a change on purpose: npx vitest run test/package -u
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { createApp } from '../../src/server/http/app.ts';
import { ROOT } from '../support/process.ts';

const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const printer = ts.createPrinter({ removeComments: true });

function describeEntries() {
  const entries = Object.entries(manifest.exports)
    .filter(([, target]) => target.import)
    .map(([path, target]) => [`faultline${path.slice(1)}`, join(ROOT, target.import.replace('.mjs', '.d.mts'))]);
  const files = entries.map(([, file]) => file);
  const program = ts.createProgram(files, { module: ts.ModuleKind.NodeNext, types: [] });
  const checker = program.getTypeChecker();
  const resolve = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const isOurs = (node) => ts.isSourceFile(node.parent) && !node.getSourceFile().fileName.includes('node_modules');
  const declarations = new Set();

  // A type that is only referred to is part of the promise too.
  const collect = (symbol) => {
    for (const declaration of resolve(symbol).declarations ?? []) {
      const statement = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration;
      if (!statement.parent || !isOurs(statement) || declarations.has(statement)) continue;
      declarations.add(statement);
      visit(statement);
    }
  };
  const visit = (node) => {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol) collect(symbol);
    ts.forEachChild(node, visit);
  };

  const lists = entries.map(([name, file]) => {
    const module = checker.getSymbolAtLocation(program.getSourceFile(file));
    const exported = module ? checker.getExportsOfModule(module) : [];
    for (const symbol of exported) collect(symbol);
    const names = exported.map((symbol) => (resolve(symbol).flags & ts.SymbolFlags.Value ? '' : 'type ') + symbol.name);
    return section(name, names.sort());
  });
  const texts = [...declarations].map((node) => printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()));
  return [...lists, section('Declarations', texts.sort())];
}

function findInSource(folder, pattern) {
  const files = readdirSync(join(ROOT, folder), { recursive: true }).filter((file) => file.endsWith('.ts'));
  return [
    ...new Set(files.flatMap((file) => readFileSync(join(ROOT, folder, file), 'utf8').match(pattern) ?? [])),
  ].sort();
}

function describeCommands() {
  const help = (...args) => execFileSync(process.execPath, [join(ROOT, manifest.bin.faultline), ...args, '--help']);
  const commands = String(help()).match(/(?<=^ {2})[a-z]+/gm);
  return commands.map((name) => [name, ...new Set(String(help(name)).match(/(?<=^ +)--[a-z-]+/gm))].join(' '));
}

function describeRoutes() {
  const { routes } = createApp({ store: {}, feed: {}, page: join(ROOT, 'dist/dashboard') });
  const fixed = routes.filter(({ path }) => !/\*|^\/assets/.test(path));
  return [...new Set(fixed.map(({ method, path }) => `${method} ${path}`))].sort();
}

const section = (title, lines) => `# ${title}\n\n${lines.map((line) => `${line}\n`).join('')}`;

test('the public API is what the committed report says', async () => {
  const report = [
    section('Commands', describeCommands()),
    section('Variables', findInSource('src', /\bFAULTLINE_[A-Z_]+/g)),
    section('Routes', describeRoutes()),
    section(
      'Wire attributes',
      findInSource('src/wire', /(?<=')(?:exception|error|faultline|user|http|url)\.[\w.]+(?=')/g),
    ),
    ...describeEntries(),
  ];
  await expect(report.join('\n')).toMatchFileSnapshot('public-api.txt');
});
