import * as v from 'valibot';
import { expect, test } from 'vitest';
import { z } from 'zod';
import {
  attributesOf,
  deserializeError,
  findError,
  is,
  problemOf,
  serializeError,
  ValidationError,
  wrap,
} from '../../src/index.ts';
import { PaymentFailed } from './kinds.ts';

const age = { field: 'age', code: 'too_small', data: { minimum: 18 } };
const input = { password: 'hunter2!', items: [{ count: 0 }] };

test('a validation error lists its fields, and answers 400 with them', () => {
  const error = wrap(new ValidationError([age, { field: '', code: 'stale' }]), 'signing up');
  expect(error.message).toBe('signing up: invalid input: age (too_small), stale');
  expect(findError(error, ValidationError).fieldErrors[0]).toEqual(age);
  expect(problemOf(error)).toMatchObject({ status: 400, id: 'validation.failed', errors: [age, { code: 'stale' }] });
  expect(attributesOf(error)).toEqual({ fieldErrors: ['age (too_small)', 'stale'] });
});

test('translators word the summary and each field', () => {
  const translate = {
    summary: (fields) => `${fields.length} Fehler`,
    field: ({ data }) => `mindestens ${data.minimum}`,
  };
  expect(problemOf(new ValidationError([age]), { translate })).toMatchObject({
    detail: '1 Fehler',
    errors: [{ ...age, message: 'mindestens 18' }],
  });
});

test('Zod issues become field errors in one call, in either form', () => {
  const schema = z.object({
    password: z.string().regex(/^\w+$/),
    items: z.array(z.object({ count: z.number().min(1) })),
  });
  for (const issues of [
    schema['~standard'].validate(input).issues,
    schema.safeParse(input, { reportInput: true }).error,
  ]) {
    const error = new ValidationError(issues);
    expect(error.fieldErrors).toMatchObject([
      { field: 'password', code: 'invalid_format' },
      {
        field: 'items.0.count',
        code: 'too_small',
        data: { minimum: 1 },
        message: expect.stringContaining('Too small'),
      },
    ]);
    expect(JSON.stringify([error, problemOf(error)])).not.toContain('hunter2');
  }
});

test('Valibot issues do too, without the secret input that they quote', () => {
  const schema = v.object({
    password: v.pipe(v.string(), v.regex(/^\w+$/)),
    items: v.array(v.object({ count: v.pipe(v.number(), v.minValue(1)) })),
  });
  const result = schema['~standard'].validate(input);
  expect(result.issues[0].message).toContain('hunter2');
  const error = new ValidationError(result);
  expect(error.fieldErrors).toMatchObject([
    { field: 'password', code: 'regex' },
    { field: 'items.0.count', code: 'min_value', data: { requirement: 1 } },
  ]);
  expect(JSON.stringify([error, problemOf(error)])).not.toContain('hunter2');
});

test('with an id of its own and after a round trip it is still a validation error', () => {
  const error = deserializeError(serializeError(new ValidationError([age], { id: 'order.invalid', httpStatus: 422 })));
  expect([is(error, ValidationError), error instanceof ValidationError]).toEqual([true, true]);
  expect(problemOf(error)).toMatchObject({ status: 422, id: 'order.invalid', errors: [age] });
});

test('field errors under a failure of ours are not sent to the user', () => {
  expect(problemOf(new PaymentFailed({}, { cause: new ValidationError([age]) }))).not.toHaveProperty('errors');
});

test('what is no list of issues is refused', () => {
  expect(() => new ValidationError(undefined)).toThrow(/issues of a ValidationError must be a list/);
  expect(() => new ValidationError(['age'])).toThrow(/an issue must be .* "age"/);
});
