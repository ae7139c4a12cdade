// The names come from test/package/public-api.txt, which another test holds to the built package.
import { expect, test } from 'vitest';
import { codeIn, read, rowsOf, sectionOf } from './pages.ts';

const report = new Map(
  read('test/package/public-api.txt')
    .split(/^# /m)
    .slice(1)
    .map((part) => part.split('\n').filter(Boolean))
    .map(([title, ...lines]) => [title, lines]),
);

/** The section of the reference that must name the fields of each interface. */
const INTERFACES = {
  StartOptions: 'Options of `start`',
  Configuration: 'Options of `configure`',
  RateLimit: 'Options of `configure`',
  SampleRates: 'Options of `configure`',
  RedactOptions: 'Options of `configure`',
  RecordOptions: 'Options of `recordError`',
  Traits: 'Options of an error',
  DefinitionOptions: 'Options of an error',
  InstanceOptions: 'Options of an error',
  FaultOptions: 'Options of an error',
  ValidationOptions: 'Options of an error',
  WrapOptions: 'Options of an error',
  FrameFilter: 'Options of `framesOf` and `formatError`',
  FramesOptions: 'Options of `framesOf` and `formatError`',
  FormatOptions: 'Options of `framesOf` and `formatError`',
  SerializeOptions: 'Options of `serializeError`',
  ParameterOptions: 'Options of `withParameters`',
  MainOptions: 'Options of `runMain`',
  ProblemOptions: '`faultline`',
  BreadcrumbInput: '`faultline`',
  WrapHandlerOptions: '`faultline/node`',
  SentryOptions: '`faultline/sentry`',
  Expected: '`faultline/testing`',
  Snapshot: 'The snapshot',
};
/** Faultline passes these to a transport. The user does not give them. */
const NOT_GIVEN_BY_USERS = ['SentryTransportOptions'];

const section = (title) => sectionOf('docs/reference.md', title);

function missingFrom(text, names) {
  const words = new Set(codeIn(text).flatMap((code) => code.match(/[\w-]+(?:\.\w*)*/g) ?? []));
  return names.filter((name) => !words.has(name));
}

test.each([...report.keys()].filter((title) => title.startsWith('faultline')))('it has every export of %s', (entry) => {
  const names = report.get(entry).map((line) => line.replace('type ', ''));
  expect(missingFrom(section(`\`${entry}\``), names)).toEqual([]);
});

test('it has every option', () => {
  const declarations = report.get('Declarations').join('\n');
  const interfaces = [...declarations.matchAll(/^interface (\w+).*\n([\s\S]*?)^\}/gm)].filter(
    ([, name]) => name in INTERFACES || (name.endsWith('Options') && !NOT_GIVEN_BY_USERS.includes(name)),
  );
  const missing = interfaces.flatMap(([, name, body]) => {
    const fields = body.match(/(?<=^ {4}(?:readonly )?)\w+(?=\??:)/gm);
    return name in INTERFACES ? missingFrom(section(INTERFACES[name]), fields).map((key) => `${name}.${key}`) : name;
  });
  expect(interfaces.length).toBeGreaterThan(20);
  expect(missing).toEqual([]);
});

test('it has every variable and wire attribute', () => {
  expect(missingFrom(section('Options') + section('Variables'), report.get('Variables'))).toEqual([]);
  expect(missingFrom(section('Wire attributes'), report.get('Wire attributes'))).toEqual([]);
});

test.each(report.get('Commands'))('it has the command and the flags: %s', (line) => {
  const [command, ...flags] = line.split(' ');
  const row = rowsOf(section('Commands')).find(([cell]) => codeIn(cell)[0]?.split(' ')[1] === command) ?? [];
  expect(missingFrom(row.join(), [command, ...flags])).toEqual([]);
});

test('it has every route', () => {
  const listed = codeIn(section('HTTP API')).map((route) => route.replace(/\/?(\?.*)?$/, ''));
  // The router writes a choice as :name{a|b}, and a constraint as :name{pattern}.
  const paths = report.get('Routes').flatMap((route) => {
    const choice = /:\w+\{([a-z|]+)\}/.exec(route);
    const spelt = choice ? choice[1].split('|').map((word) => route.replace(choice[0], word)) : [route];
    return spelt.map((one) => one.replace(/^ALL/, 'POST').replace(/\{.*?\}|\/$/g, ''));
  });
  // Sentry's tools make these calls around an upload. They keep nothing, and the reference sums them up.
  const isStub = (route) => route.includes(' /api/0/') && !/chunk-upload|artifactbundle/.test(route);
  expect(paths.filter((route) => !listed.includes(route) && !isStub(route))).toEqual([]);
});
