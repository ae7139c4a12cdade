import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { resolveFrames } from '../../src/stack/resolve.ts';

const dir = realpathSync(mkdtempSync(join(tmpdir(), 'faultline-resolve-')));
afterAll(() => rmSync(dir, { recursive: true }));

function write(name, text) {
  writeFileSync(join(dir, name), text);
  return join(dir, name);
}
const resolve = (file, line = 1, column = 1) => resolveFrames([{ file, line, column, inApp: true }])[0];
const mapTo = (source) => JSON.stringify({ version: 3, sources: [source], names: [], mappings: 'AAAA' });

test('an in-app frame gets three lines on each side, or as many as there are', () => {
  const file = write('lines.js', '\ufeff1\r\n2\n3\n4\n5\n6\n7\n8\n9\n');
  expect(resolve(file, 5).source).toEqual({ before: ['2', '3', '4'], line: '5', after: ['6', '7', '8'] });
  expect(resolve(file, 1).source).toEqual({ before: [], line: '1', after: ['2', '3', '4'] });
  expect(resolve(file, 9).source).toEqual({ before: ['6', '7', '8'], line: '9', after: [] });
  for (const line of [0, 10, 2 ** 40]) expect(resolve(file, line)).not.toHaveProperty('source');
  expect(resolveFrames([{ file, line: 1, inApp: false }])[0]).not.toHaveProperty('source');
});

test('a long line is cut around the column, and never through a word', () => {
  const file = write('long.js', `a('${'s'.repeat(500)}'); fail(); b('${'t'.repeat(500)}');`);
  expect(resolve(file, 1, 508).source.line).toBe("…'); fail(); b('…");
});

test('an inline source map is not shown as a source line', () => {
  const file = write('inline.js', 'fail();\n//# sourceMappingURL=data:application/json;base64,c2VjcmV0');
  expect(resolve(file).source.after).toEqual(['//# sourceMappingURL=…']);
});

test('a forged frame reads nothing that is not a regular source file, and does not block', () => {
  const secret = write('.env', 'TOKEN=1');
  symlinkSync(secret, join(dir, 'link.js'));
  symlinkSync('/dev/zero', join(dir, 'device.js'));
  execFileSync('mkfifo', [join(dir, 'fifo.js')]);
  mkdirSync(join(dir, 'folder.js'));
  truncateSync(write('huge.js', 'fail();\n'), 17 * 2 ** 20);
  const others = [secret, write('passwd', 'root:x'), write('keys.json', '{}'), write('.env.js', 'TOKEN=1')];
  const named = ['link.js', 'device.js', 'fifo.js', 'folder.js', 'huge.js', 'missing.js', 'nul\0.js'];
  for (const file of [...others, ...named.map((name) => join(dir, name)), 'src/index.ts']) {
    expect(resolve(file)).toStrictEqual({ file, line: 1, column: 1, inApp: true });
  }
});

test('a source map cannot lead to such a file either', () => {
  write('secrets.txt', 'TOKEN=1');
  write('leads.js.map', mapTo('secrets.txt'));
  const frame = resolve(write('leads.js', 'fail();\n//# sourceMappingURL=leads.js.map'));
  expect(frame).toStrictEqual({ file: join(dir, 'secrets.txt'), line: 1, column: 1, inApp: true });
});

test.each([
  ['missing', '//# sourceMappingURL=missing.map'],
  ['broken', '//# sourceMappingURL=data:application/json,%7B'],
  ['empty', '//# sourceMappingURL=data:application/json,%7B%7D'],
  ['quoted', `const text = \`\n//# sourceMappingURL=data:application/json,${encodeURIComponent(mapTo('x.ts'))}\n\`;`],
])('a %s source map leaves the frame where it is', (name, comment) => {
  const file = write(`${name}-map.js`, `fail();\n${comment}`);
  expect(resolve(file)).toMatchObject({ file, source: { line: 'fail();' } });
});
