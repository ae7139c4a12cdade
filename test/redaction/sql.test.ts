import { expect, test } from 'vitest';
import { sqlShape } from '../../src/redaction/sql.ts';

test.each([
  ["UPDATE users SET name = 'O''Neil', age = 41 WHERE id = $1", 'UPDATE users SET name = ?, age = ? WHERE id = $1'],
  [
    'select "u"."id" from "users" "u" where "a1" = "b" limit 10',
    'select "u"."id" from "users" "u" where "a1" = "b" limit ?',
  ],
  [
    "insert into `t2` (`a`) values ('it\\'s', \"b\", 0xFF, X'0a', -1.5e3)",
    'insert into `t2` (`a`) values (?, ?, ?, ?, -?)',
  ],
  ['select a from t where b = "ann" or c in ("x", "y z")', 'select a from t where b = ? or c in (?, ?)'],
  ["select E'a\\'b', $$c'd$$, $fn$ e $$ f $fn$, N'g'::text", 'select ?, ?, ?, ?::text'],
  [
    "select a /* ann's */ from t -- 'x\nwhere b = :b1 and c = @p2 and d = ?",
    'select a  from t \nwhere b = :b1 and c = @p2 and d = ?',
  ],
  ["insert into t values ('C:\\', 'hidden')", 'insert into t values (?…'],
  ["select 'never closed", 'select ?'],
  ['select größe1 from straße', 'select größe1 from straße'],
])('the shape of %j is %j', (statement, shape) => {
  expect(sqlShape(statement)).toBe(shape);
});
