import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  attempt,
  attributesOf,
  classify,
  deserializeError,
  Fault,
  findErrors,
  formatError,
  framesOf,
  is,
  lazy,
  onError,
  parseCrash,
  previousOf,
  problemOf,
  rootCause,
  serializeError,
  toError,
  wrap,
} from '../../src/index.ts';
import { snapshotOf } from '../../src/record/snapshot/take.ts';
import { collect } from '../support/telemetry.ts';
import { NotFound, PaymentFailed, UserNotFound } from './kinds.ts';

const RUNS = { seed: 20_261, numRuns: 100 };

const text = fc.string({ unit: 'grapheme', maxLength: 12 });
const key = fc.string({ maxLength: 6 }).filter((name) => name !== '__proto__');
const { data } = fc.letrec((tie) => ({
  data: fc.oneof(
    { maxDepth: 2 },
    text,
    fc.double(),
    fc.bigInt(),
    fc.date(),
    fc.constant(null),
    fc.array(tie('data'), { maxLength: 3 }),
    fc.dictionary(key, tie('data'), { maxKeys: 3 }),
  ),
}));
const attributes = fc.dictionary(key, data, { maxKeys: 3 });

const { tree } = fc.letrec((tie) => {
  const several = fc.array(tie('tree'), { maxLength: 3 });
  return {
    tree: fc.oneof(
      { maxDepth: 4 },
      fc.tuple(data, attributes).map(([userId, more]) => new UserNotFound({ ...more, userId })),
      fc
        .tuple(text, tie('tree'))
        .map(([message, cause]) => Object.assign(new TypeError(message, { cause }), { code: 'E1' })),
      fc.tuple(text, fc.integer()).map(([message, cause]) => new Fault(message, { cause })),
      fc.tuple(tie('tree'), text, attributes).map((args) => wrap(...args)),
      fc
        .tuple(tie('tree'), several)
        .map(([cause, previous]) => new PaymentFailed({}, { cause, previous, retryable: true })),
      several.map((errors) => new AggregateError(errors)),
    ),
  };
});

/** A tree in which some errors point back at others. */
const knotted = fc
  .tuple(tree, fc.array(fc.tuple(fc.nat(), fc.nat(), fc.constantFrom('cause', 'errors', 'previous')), { maxLength: 4 }))
  .map(([root, knots]) => {
    const errors = findErrors(root, Error).filter(
      (error) => error instanceof PaymentFailed || error instanceof AggregateError,
    );
    const all = findErrors(root, Error);
    for (const [from, to, link] of errors.length > 0 ? knots : []) {
      const [error, target] = [errors[from % errors.length], all[to % all.length]];
      if (link === 'cause') error.cause = target;
      else error[error instanceof Fault ? link : 'errors'] = [target, root];
    }
    return root;
  });

const INSPECTORS = {
  is: (value) => is(value, ['absent', RangeError, { type: 'absent' }]),
  ...{ attributesOf, classify, findErrors, formatError, framesOf, previousOf, problemOf, rootCause, toError, wrap },
  message: (value) => formatError(value, { style: 'message' }),
  json: (value) => JSON.stringify(wrap(value)),
  roundTrip: (value) => deserializeError(JSON.stringify(serializeError(value))),
  handler: (value) => onError.ignore(RangeError).ignore()(value),
};

function expectAllToEnd(value) {
  for (const [name, inspect] of Object.entries(INSPECTORS)) expect(() => inspect(value), name).not.toThrow();
}

test('a round trip keeps identity, attributes, frames and the fingerprint, cycles or not', () => {
  collect({ stacks: 'always' });
  const view = (error) => ({
    matches: [NotFound, UserNotFound, PaymentFailed, TypeError, 'E1'].map((target) => is(error, target)),
    errors: findErrors(error).map((each) => [
      String(each),
      classify(each),
      framesOf(each, { own: true, orCurrent: false }),
    ]),
    attributes: attributesOf(error, { layers: true }),
    fingerprint: snapshotOf(error).fingerprint,
  });
  const property = fc.property(knotted, (error) => {
    expect(view(deserializeError(JSON.stringify(serializeError(error))))).toEqual(view(error));
  });
  fc.assert(property, RUNS);
});

test('every inspector ends on cycles, and takes any value', () => {
  const anything = fc.anything({
    withBigInt: true,
    withMap: true,
    withNullPrototype: true,
    withTypedArray: true,
    withBoxedValues: true,
  });
  fc.assert(fc.property(fc.oneof(knotted, anything), expectAllToEnd), RUNS);
});

function revoked() {
  const { proxy, revoke } = Proxy.revocable(() => {}, {});
  revoke();
  return proxy;
}
const refuse = () => {
  throw new Error('refused');
};
const endless = () => ({
  message: 'again',
  get cause() {
    return endless();
  },
});

test.each(
  Object.entries({
    'a revoked proxy': revoked,
    'a proxy that throws': () => new Proxy(new Fault('x'), { get: refuse, ownKeys: refuse, getPrototypeOf: refuse }),
    'hostile attributes': () =>
      new Fault('x', {
        attributes: { a: revoked(), b: { toJSON: refuse }, c: lazy(refuse), password: revoked() },
        cause: revoked(),
      }),
    'a getter that throws': () =>
      Object.defineProperties(
        new Fault('x'),
        Object.fromEntries(
          ['stack', 'message', 'cause', 'id', 'httpStatus', 'attributes'].map((name) => [name, { get: refuse }]),
        ),
      ),
    'four billion children': () => Object.assign(new AggregateError([]), { errors: new Array(2 ** 32 - 1) }),
  }),
)('every inspector survives %s', (_name, make) => expectAllToEnd(make()));

test('the walks end on causes that are made up without end', () => {
  expect([is(endless(), RangeError), rootCause(endless()).message]).toEqual([false, 'again']);
});

test('damaged crash text gives an error or a clear refusal', () => {
  const pieces = [
    'Error: a',
    '[Error: b]',
    '\n',
    '    at f (/a.js:1:2)',
    ' {',
    '}',
    '[',
    ']',
    ',',
    '  [cause]: ',
    '[errors]: ',
    "'",
    'id: ',
    'Caused by: ',
    '^',
    ' ',
    '... 9 lines matching cause',
  ];
  const property = fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 40, size: 'max' }), (parts) => {
    const { ok, value, error } = attempt(() => parseCrash(`Error: x\n    at f (/a.js:1:2)${parts.join('')}`));
    expect(ok ? String(value) : error.message).toMatch(ok ? /Error/ : /^faultline: cannot read/);
  });
  fc.assert(property, { ...RUNS, numRuns: 2000 });
});
