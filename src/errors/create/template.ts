import { show } from '../../runtime/show.ts';
import { evaluate } from '../read/lazy.ts';
import type { Attributes } from './fault.ts';

const PLACEHOLDER = /\{([A-Za-z_$][\w$.]*)\}/;

type Characters<Text extends string, Found = never> = Text extends `${infer First}${infer Rest}`
  ? Characters<Rest, Found | First>
  : Found;
type Letter = Characters<'abcdefghijklmnopqrstuvwxyz'>;
type Initial = Letter | Uppercase<Letter> | '_' | '$';

/** The same rule as `PLACEHOLDER`. */
type NameOnly<Name extends string> = Name extends `${Initial}${string}`
  ? Characters<Name> extends Initial | Characters<'0123456789.'>
    ? Name
    : never
  : never;

/** The placeholder names in a message template. */
export type Placeholders<Template extends string> = Template extends `${string}{${infer Rest}`
  ? (Rest extends `${infer Name}}${string}` ? NameOnly<Name> : never) | Placeholders<Rest>
  : never;

/** Turns a template into a function of its attributes. A placeholder without a value stays as it is written. */
export function compileTemplate(template: string): (attributes?: Attributes) => string {
  // Literal text at the even indexes, names at the odd ones.
  const parts = template.split(PLACEHOLDER);
  return (attributes) => {
    let text = parts[0] as string;
    for (let index = 1; index < parts.length; index += 2) {
      const name = parts[index] as string;
      const value = attributes?.[name];
      text +=
        (value === undefined ? `{${name}}` : show(typeof value === 'object' ? evaluate(value) : value)) +
        parts[index + 1];
    }
    return text;
  };
}
