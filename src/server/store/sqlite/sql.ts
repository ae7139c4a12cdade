export type Value = string | number | Buffer | null;

/** A statement, or a part of one, with its values kept apart from its text. */
export interface Sql {
  readonly text: string;
  readonly values: readonly Value[];
}

/** Another `Sql` is spliced in, and anything else is bound, so that received text can never become SQL. */
export function sql(strings: TemplateStringsArray, ...parts: readonly (Sql | Value)[]): Sql {
  let text = strings[0] ?? '';
  const values: Value[] = [];
  for (const [index, part] of parts.entries()) {
    const isSql = typeof part === 'object' && part !== null && !Buffer.isBuffer(part);
    text += (isSql ? part.text : '?') + strings[index + 1];
    values.push(...(isSql ? part.values : [part]));
  }
  return { text, values };
}

export function allOf(conditions: readonly Sql[]): Sql {
  return conditions.reduce((left, right) => sql`${left} AND (${right})`, sql`1`);
}

export function anyOf(conditions: readonly Sql[]): Sql {
  return sql`(${conditions.reduce((left, right) => sql`${left} OR (${right})`)})`;
}

/** The right side of an `IN`. One bound value holds the list, so that the statement is the same for any length. */
export function listOf(values: readonly Value[]): Sql {
  return sql`(SELECT value FROM json_each(${JSON.stringify(values)}))`;
}
