import { show } from '../runtime/show.ts';
import type { Attributes } from './fault.ts';

const PLACEHOLDER = /\{([A-Za-z_$][\w$.]*)\}/;

/** The placeholder names in a message template. */
export type Placeholders<Template extends string> = Template extends `${string}{${infer Name}}${infer Rest}`
  ? (Name extends '' | `${string}${' ' | '"' | ':' | ','}${string}` ? never : Name) | Placeholders<Rest>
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
      text += (value === undefined ? `{${name}}` : show(value)) + parts[index + 1];
    }
    return text;
  };
}
