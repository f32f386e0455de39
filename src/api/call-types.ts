/** The forms of a log call, and what each of them accepts. */
import type { StyledText } from '../../core/text/styled-text.ts';
import type { FieldsFor, Narrowed, Target, TargetOf } from './body-types.ts';
import type { SinkBodiesIntersection, UsualNames } from './sink-types.ts';

export type Text = string | StyledText;
export type Lazy<Value> = Value | (() => Value);
type Printf = `${string}%${'s' | 'd' | 'f' | 'i' | 'o' | 'O' | 'j'}${string}`;
type NotArray = object & { readonly [Symbol.unscopables]?: never };
type Only<Condition, Value> = Condition extends true ? Value : never;
/** As `unknown`, but a union with it keeps its other members. */
type Anything = NonNullable<unknown> | null | undefined;

/** The optional key keeps a body whose keys are all optional from refusing what it does not know. */
type Takes<Given, Body> = Given extends Body & { message?: unknown } ? true : false;

/** Whether the sinks can take a message alone: a string, or beside bindings `{ message }`. */
type TakesText<To extends Target> = [To['bound']] extends [never]
  ? string extends FieldsFor<To>
    ? true
    : false
  : Takes<{ message: string }, FieldsFor<To>>;

type Whole<To extends Target> = Lazy<FieldsFor<To>> | Only<TakesText<To>, Text>;

type BesideMessage<To extends Target> =
  | Lazy<FieldsFor<To, 'message'>>
  | Only<Takes<{ message: string; error: Error }, FieldsFor<To>>, Error>;

type BesideError<To extends Target> = FieldsFor<To, 'message' | 'error'>;

/** One literal word could be a slip in a sink's name, so a list of such words is not taken for data. */
type WordsIn<Item> = string extends Item
  ? never
  : Item extends `${string} ${string}`
    ? never
    : Item & string;

type DataList<Items extends readonly unknown[]> = [WordsIn<Items[number]>] extends [never]
  ? Items
  : never;

/** Whether a list in second place is meant to name sinks. */
type NamesSinks<Message, Item> = [WordsIn<Item>] extends [never]
  ? false
  : [Message] extends [never]
    ? true
    : [Message] extends [Printf | TemplateStringsArray]
      ? false
      : true;

/** The target of a call that names its sinks in a list. */
type Listed<Sinks, Names, To extends Pick<Target, 'bound' | 'values'>> = TargetOf<
  Sinks,
  Names & keyof Sinks,
  To['bound'],
  To['values']
>;

export interface ComparedByUse<Sinks> {
  /** Types only. Its `-?` makes TypeScript compare by what is accepted, and not by type arguments. */
  readonly '~sinkNames'?: { [Name in keyof Sinks]-?: unknown } | object;
}

/** A level method. `Names` are the sinks that it writes to, and the rest is what the logger has bound. */
export type LogCall<Sinks, Names extends keyof Sinks, Bound extends PropertyKey, Values> =
  unknown extends SinkBodiesIntersection<Sinks, Names>
    ? FreeCall<Sinks, { bound: Bound; values: Values }>
    : TypedCall<
        Sinks,
        TargetOf<Sinks, Names, Bound, Values>,
        [Names] extends [UsualNames<Sinks>] ? Printf : never
      >;

/** A level method whose sinks take any body. Only a list that names sinks is checked. */
export interface FreeCall<Sinks, To extends Pick<Target, 'bound' | 'values'>>
  extends ComparedByUse<Sinks> {
  (body: unknown): void;
  <const Item extends string = never, const Message extends string | TemplateStringsArray = never>(
    first?: NamesSinks<Message, Item> extends true
      ? NoInfer<Whole<Listed<Sinks, Item, To>>>
      : Message | Anything,
    second?: NamesSinks<Message, Item> extends true
      ? readonly (keyof Sinks)[]
      : readonly Item[] | Anything,
    ...more: unknown[]
  ): void;
}

/** A level method with typed sinks. A message of the type `Claiming` takes an object as its argument. */
export interface TypedCall<Sinks, To extends Target, Claiming> extends ComparedByUse<Sinks> {
  // These two come first, because a function keeps the return type that the first overload gives it.
  (body: Whole<To>): void;
  /** A message, with `{named}` placeholders, and its fields or an error. */
  <const Message extends Text>(
    message: [Claiming] extends [never] ? Message : Message extends Claiming ? never : Message,
    fields: BesideMessage<To> & NotArray,
    ...spare: unknown[]
  ): void;
  /** An array in second place names the sinks, and only their body types apply. */
  <const Names extends keyof Sinks = never>(
    body: NoInfer<Whole<[Names] extends [never] ? To : Listed<Sinks, Names, To>>>,
    sinks: readonly Names[],
  ): void;
  /** A tagged template. */
  (parts: Only<TakesText<To>, TemplateStringsArray>, ...values: unknown[]): void;
  /** An array in second place that names no sink is data. */
  <const Message extends Text, const Items extends readonly unknown[]>(
    message: Only<TakesText<To>, Message>,
    list: Items & (Message extends Printf ? unknown : DataList<Items>),
    ...more: unknown[]
  ): void;
  <const Items extends readonly unknown[]>(
    fields: BesideMessage<To>,
    list: Items & DataList<Items>,
    ...more: unknown[]
  ): void;
  /** An error and then fields, or fields and then an error. */
  (error: Error, fields: BesideError<To> & object, ...more: unknown[]): void;
  (fields: BesideError<To>, error: Error, ...more: unknown[]): void;
  /** A message, an error and fields, with the last two in either order. */
  (message: Text, error: Error, fields: BesideError<To> & object): void;
  (message: Text, fields: BesideError<To> & object, error: Error): void;
  /** A message and its printf arguments. */
  <First>(
    message: Only<TakesText<To>, Text>,
    first: First extends readonly unknown[] ? never : First,
    ...more: unknown[]
  ): void;
  /** Fields or an error, then a message and its printf arguments. */
  (fields: BesideMessage<To>, message: Text, ...args: unknown[]): void;
  (...body: TakesText<To> extends true ? [] : [never]): void;

  // The compiler explains only the last overload that has the call's number of arguments. These two
  // accept nothing new. They work out which form was meant, so that the error names the field.
  <const First, const Second, Third = undefined>(
    first: Seen<First, Meant<Sinks, Narrowed<To>, Claiming, First, Second, Third>[0]>,
    second: Seen<Second, Meant<Sinks, Narrowed<To>, Claiming, First, Second, Third>[1]>,
    third?: Seen<Third, Meant<Sinks, Narrowed<To>, Claiming, First, Second, Third>[2]>,
    ...more: unknown[]
  ): void;
  <First>(
    body: [First] extends [never]
      ? First
      : NoInfer<unknown extends First ? Whole<To> : Like<First, FieldsFor<Narrowed<To>>>>,
  ): void;
}

/**
 * Infers `Argument`, and checks it against `Expected`. When the compiler compares two loggers it puts
 * `any` there, and that passes.
 */
type Seen<Argument, Expected> = 0 extends 1 & Argument ? Argument : NoInfer<Expected>;

/** A function is held against a function, so that the error speaks of what it returns. */
type Like<Argument, Fields> = Argument extends () => unknown ? () => Fields : Fields;

/** What the first three arguments have to be, in the form of call that they look like. */
type Meant<Sinks, To extends Target, Claiming, First, Second, Third> = [Second] extends [
  readonly (infer Name)[],
]
  ? [Name] extends [keyof Sinks]
    ? [Whole<[Name] extends [never] ? To : Listed<Sinks, Name, To>>, Second, undefined]
    : [unknown, readonly (keyof Sinks)[], undefined]
  : [First] extends [Text]
    ? AfterMessage<To, Claiming, First, Second, Third>
    : [Second] extends [Text]
      ? [Like<First, FieldsFor<To, 'message'>>, Text, unknown]
      : [First] extends [Error]
        ? [Error, BesideError<To>, unknown]
        : [
            [Second] extends [Error] ? BesideError<To> : unknown,
            [Second] extends [Error] ? Error : Text | Error,
            unknown,
          ];

type AfterMessage<To extends Target, Claiming, First, Second, Third> = [First] extends [Claiming]
  ? ['a message without a placeholder such as %s, which would take the fields', unknown, unknown]
  : [Third] extends [Error]
    ? [Text, BesideError<To>, Error]
    : [Second, Third] extends [Error, object]
      ? [Text, Error, BesideError<To>]
      : [Text, Like<Second, FieldsFor<To, 'message'>>, unknown];
