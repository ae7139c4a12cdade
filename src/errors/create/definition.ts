// The types that `defineError` works out from its arguments.
import type { Attributes, Fault, InstanceOptions } from './fault.ts';

declare const ids: unique symbol;

/** An error of a definition. `Id` holds the ids that it matches, and `A` its attributes. */
export interface Defined<Id extends string = string, A extends object = Attributes> extends Fault<A> {
  /** Only in the type, where it tells the errors of two definitions apart. */
  readonly [ids]: (id: Id) => void;
}

/** An `Error` subclass made by `defineError`. `Input` is what its constructor takes. */
export interface Definition<Id extends string = string, A extends object = Attributes, Input = A> {
  new (
    ...args: Record<never, never> extends Input
      ? [attributes?: Input, options?: InstanceOptions]
      : [attributes: Input, options?: InstanceOptions]
  ): Defined<Id, A>;
  readonly id: string;
  readonly prototype: Defined<Id, A>;
  /**
   * The same definition with the types of its attributes declared. It then takes no others.
   *
   * @example
   * defineError('user.not_found', { message: 'user {userId} not found' }).withAttributes<{ userId: number }>();
   */
  withAttributes<Typed extends Known<A>>(): Definition<Id, Readonly<Typed>>;
}

export interface AnyDefinition {
  new (...args: never): Fault<object>;
  readonly id: string;
  readonly prototype: Fault<object>;
}

export type InputOf<D> = D extends new (attributes: infer Input) => unknown ? NonNullable<Input> : never;

/** What declared attributes must include. An index signature is left out, since an interface has none. */
type Known<A> = object & { [K in keyof A as string extends K ? never : K]: A[K] };

export type IdsOf<Parent> = Parent extends { prototype: Defined<infer Id, object> } ? Id : never;

export type Named<Template extends string, Parent> = Readonly<Record<Placeholders<Template>, unknown>> &
  (Parent extends { prototype: Fault<infer A> } ? Known<A> : unknown);

/** Without any named attribute, an error's attributes are open. */
export type DefinitionOf<Id extends string, A> = [keyof A] extends [never]
  ? Definition<Id>
  : Definition<Id, { [K in keyof A]: A[K] }, { [K in keyof A]: A[K] } | (A & Attributes)>;

type Characters<Text extends string, Found = never> = Text extends `${infer First}${infer Rest}`
  ? Characters<Rest, Found | First>
  : Found;
type Letter = Characters<'abcdefghijklmnopqrstuvwxyz'>;
type Initial = Letter | Uppercase<Letter> | '_' | '$';

/** The same rule as `PLACEHOLDER` in define.ts. */
type NameOnly<Name extends string> = Name extends `${Initial}${string}`
  ? Characters<Name> extends Initial | Characters<'0123456789.'>
    ? Name
    : never
  : never;

/** The placeholder names in a message template. */
type Placeholders<Template extends string> = Template extends `${string}{${infer Rest}`
  ? (Rest extends `${infer Name}}${string}` ? NameOnly<Name> : never) | Placeholders<Rest>
  : never;
