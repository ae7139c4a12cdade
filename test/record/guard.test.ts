import { transformSync } from 'esbuild';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { defer } from '../../src/index.ts';
import { createApp, runNode } from '../support/process.ts';

const PROGRAM = `import { addDestination, defer, findErrors } from 'faultline';
addDestination({ name: 'print', send: ({ id, errors }) => console.log(id, errors[0].frames[0]?.function) });
const say = (text) => () => console.log(text);
const fail = (text) => () => { throw new Error(text); };
const turn = () => new Promise(setImmediate);
function bound() { using a = defer(say('second')); using b = defer(say('first')); }
async function open() { return defer(async () => { await turn(); console.log('closed'); }); }
async function awaited() { await using a = await open(); await turn(); await turn(); }
function forgotten() { const guard = defer(say('never')); return guard; }
function direct() { const guard = defer(say('once')); guard[Symbol.dispose](); }
async function directAsync() { const guard = defer(say('async')); await guard[Symbol.asyncDispose](); }
function both() { using a = defer(fail('clean-up')); fail('body')(); }
function unawaited() { using a = defer(async function late() { throw new RangeError('late'); }); }
bound();
await awaited();
forgotten();
await turn();
direct();
await directAsync();
try { both(); } catch (error) { console.log(findErrors(error).slice(1).map(String).join()); }
unawaited();`;

const EXPECTED = `first
second
closed
guard.never_bound forgotten
guard.called_directly direct
once
guard.called_directly directAsync
async
Error: clean-up,Error: body
RangeError late
`;

const esbuild = (options) => transformSync(PROGRAM, { target: 'node20', format: 'esm', ...options }).code;
const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ES2022 };
const hasUsing = Number.parseInt(process.versions.node, 10) >= 24;

test.each([
  ['TypeScript', () => ts.transpileModule(PROGRAM, { compilerOptions }).outputText, []],
  ['esbuild', () => esbuild(), []],
  ['esbuild, on one line', () => esbuild({ minifyWhitespace: true }), []],
  ['esbuild, with source maps', () => esbuild({ sourcemap: 'inline', sourcefile: 'app.ts' }), ['--enable-source-maps']],
  ...(hasUsing ? [['nothing', () => PROGRAM, []]] : []),
])('guards clean up, and misuse is recorded with its site, when compiled by %s', async (_name, compile, flags) => {
  const { stdout, stderr } = await runNode([...flags, 'app.mjs'], {
    cwd: createApp({ 'app.mjs': compile(), 'app.ts': PROGRAM }),
  });
  expect([stdout, stderr]).toEqual([EXPECTED, '']);
});

test('a clean-up runs once, however often its guard is bound', () => {
  let runs = 0;
  {
    using guard = defer(() => runs++);
    using _again = guard;
  }
  expect(runs).toBe(1);
});

test('what is no function is refused', () => {
  expect(() => defer(Promise.resolve())).toThrow(/what to defer must be a function/);
});
