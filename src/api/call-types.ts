/** The types that turn a logger's sinks into what its calls accept. */
import type { LogRecord } from '../../core/record.ts';
import type { LoggerSink } from '../../core/sink.ts';
import type { StyledText } from '../../core/text/styled-text.ts';

export type SinkClass = new (...args: never[]) => LoggerSink<never>;

/** As a method's type it takes a function of any body, and gives an unannotated one `unknown`. */
type AnySinkFunction = { call(record: LogRecord): unknown }['call'];

/** A sink as `sinks` and `registerSinks` take it. A class that needs arguments comes in an array. */
export type SinkSpec =
  SinkClass | readonly [SinkClass, ...unknown[]] | LoggerSink | AnySinkFunction;

/** A logger's sinks by name. */
export type SinkMap = Record<string, SinkSpec>;

export type NoSinks = Record<never, never>;

export type BodyOf<Spec> = Spec extends readonly [infer Class, ...unknown[]]
  ? BodyOf<Class>
  : Spec extends new (
        ...args: never[]
      ) => infer Instance
    ? BodyOf<Instance>
    : Spec extends { log(level: never, timestamp: never, body: infer Body): unknown }
      ? Body
      : Spec extends (record: LogRecord<infer Body>) => unknown
        ? Body
        : unknown;

/** The body that the sink of this name takes. */
export type SinkBody<Sinks, Name> = Name extends keyof Sinks ? BodyOf<Sinks[Name]> : unknown;

/** What a spec has to be, given its class: the right arguments, or none needed. */
export type CheckedSpec<Spec> = Spec extends readonly [infer Class extends SinkClass, ...unknown[]]
  ? readonly [Class, ...ConstructorParameters<Class>]
  : Spec extends SinkClass
    ? new () => unknown
    : SinkSpec;

export type CheckedSinks<Sinks> = { [Name in keyof Sinks]: CheckedSpec<Sinks[Name]> };

export type SinkTuple = readonly [name: string, sink: SinkSpec, ...args: unknown[]];

export type CheckedTuples<Tuples> = {
  [Index in keyof Tuples]: Tuples[Index] extends readonly [infer Name, infer Sink, ...unknown[]]
    ? readonly [Name, Sink, ...(Sink extends SinkClass ? ConstructorParameters<Sink> : [])]
    : never;
};

export type SinksOfTuples<Tuples extends readonly SinkTuple[]> = {
  [Tuple in Tuples[number] as Tuple[0]]: LoggerSink<BodyOf<Tuple[1]>>;
};

export type Merged<Sinks, More> = {
  [Name in keyof Sinks | keyof More]: Name extends keyof More
    ? More[Name]
    : Sinks[Name & keyof Sinks];
};

export type WithSink<Sinks, Name extends string, Body> = Merged<
  Sinks,
  Record<Name, LoggerSink<Body>>
>;

/** A registered name. A logger whose type lists no sink may have got them step by step. */
export type KnownName<Sinks> = [keyof Sinks] extends [never] ? string : keyof Sinks & string;

/** The body that all of these sinks take. */
export type SinkBodiesIntersection<Sinks, Names extends keyof Sinks> = {
  // Through a parameter, so that a body which is a union stays one.
  [Name in Names]: (body: BodyOf<Sinks[Name]>) => void;
}[Names] extends (body: infer Body) => void
  ? Body
  : never;

type HasUntyped<Sinks, Names extends keyof Sinks> = true extends {
  [Name in Names]: unknown extends BodyOf<Sinks[Name]> ? true : false;
}[Names]
  ? true
  : false;

/** Keys that come from elsewhere may be left out. */
type Without<Body, Keys extends PropertyKey> = Body extends object
  ? [Keys & keyof Body] extends [never]
    ? Body
    : Omit<Body, Keys> & Partial<Pick<Body, Keys & keyof Body>>
  : [Keys] extends [never]
    ? Body
    : never;

/** The second member lifts the check for excess properties. */
type Opened<Body, IsOpen> = IsOpen extends true ? Body | (Body & Record<string, unknown>) : Body;

type BodyFor<Sinks, Names extends keyof Sinks, Given extends PropertyKey> =
  unknown extends SinkBodiesIntersection<Sinks, Names>
    ? unknown
    : Opened<Without<SinkBodiesIntersection<Sinks, Names>, Given>, HasUntyped<Sinks, Names>>;

/** A binding stands in for a key of the body, so it has to have that key's type. */
export type FittingBindings<Sinks, Names extends keyof Sinks> =
  SinkBodiesIntersection<Sinks, Names> extends infer Body
    ? Body extends object
      ? Partial<Body>
      : unknown
    : never;

/** The keys that are sure to be there: no optional ones, and no index signature. */
export type SureKeys<Bindings> = keyof {
  [Key in keyof Bindings as NoSinks extends Pick<Bindings, Key> ? never : Key]: unknown;
};

type Text = string | StyledText;
type Lazy<Value> = Value | (() => Value);
type Printf = `${string}%${'s' | 'd' | 'f' | 'i' | 'o' | 'O' | 'j'}${string}`;
type NotArray = object & { readonly [Symbol.unscopables]?: never };
type Only<Condition, Value> = Condition extends true ? Value : never;

/** The optional key keeps a body whose keys are all optional from refusing what it does not know. */
type Takes<Given, Body> = Given extends Body & { message?: unknown } ? true : false;

/** Whether the sinks can take a message alone: a string, or beside bindings `{ message }`. */
type TakesText<Body, Bound> = [Bound] extends [never]
  ? string extends Body
    ? true
    : false
  : Takes<{ message: string }, Body>;

type TakesError<Body> = Takes<{ message: string; error: Error }, Body>;

type Whole<Sinks, Names extends keyof Sinks, Bound extends PropertyKey> =
  Lazy<BodyFor<Sinks, Names, Bound>> | Only<TakesText<BodyFor<Sinks, Names, Bound>, Bound>, Text>;

type BesideMessage<Sinks, Names extends keyof Sinks, Bound extends PropertyKey> =
  | Lazy<BodyFor<Sinks, Names, Bound | 'message'>>
  | Only<TakesError<BodyFor<Sinks, Names, Bound>>, Error>;

/** One literal word could be a slip in a sink's name, so a list of such words is not taken for data. */
type DataList<Items extends readonly unknown[]> =
  true extends IsWord<Items[number]> ? never : Items;

type IsWord<Item> = string extends Item
  ? false
  : Item extends `${string} ${string}`
    ? false
    : Item extends string
      ? true
      : false;

/** Every level method. `Names` are the sinks that it writes to, and `Bound` the keys it has bound. */
export interface LogCall<Sinks, Names extends keyof Sinks, Bound extends PropertyKey> {
  /** An array in second place names the sinks, and only their body types apply. */
  <const Targets extends keyof Sinks = never>(
    body: NoInfer<Whole<Sinks, [Targets] extends [never] ? Names : Targets, Bound>>,
    sinks: readonly Targets[],
  ): void;
  /** A tagged template. */
  (
    parts: Only<TakesText<BodyFor<Sinks, Names, Bound>, Bound>, TemplateStringsArray>,
    ...values: unknown[]
  ): void;
  /** An array in second place that names no sink is data. */
  <const Message extends Text, const Items extends readonly unknown[]>(
    message: Only<TakesText<BodyFor<Sinks, Names, Bound>, Bound>, Message>,
    list: Items & (Message extends Printf ? unknown : DataList<Items>),
    ...more: unknown[]
  ): void;
  <const Items extends readonly unknown[]>(
    fields: BesideMessage<Sinks, Names, Bound>,
    list: Items & DataList<Items>,
    ...more: unknown[]
  ): void;
  /** An error and then fields, or fields and then an error. */
  (
    error: Error,
    fields: BodyFor<Sinks, Names, Bound | 'message' | 'error'> & object,
    ...more: unknown[]
  ): void;
  (
    fields: BodyFor<Sinks, Names, Bound | 'message' | 'error'>,
    error: Error,
    ...more: unknown[]
  ): void;
  /** A message, an error and fields, with the last two in either order. */
  (
    message: Text,
    error: Error,
    fields: BodyFor<Sinks, Names, Bound | 'message' | 'error'> & object,
  ): void;
  (
    message: Text,
    fields: BodyFor<Sinks, Names, Bound | 'message' | 'error'> & object,
    error: Error,
  ): void;
  /** A message, with `{named}` placeholders, and its fields or an error. */
  <const Message extends Text>(
    message: Message extends Printf ? never : Message,
    fields: BesideMessage<Sinks, Names, Bound> & NotArray,
    ...spare: unknown[]
  ): void;
  /** A message and its printf arguments. */
  <First>(
    message: Only<TakesText<BodyFor<Sinks, Names, Bound>, Bound>, Text>,
    first: First extends readonly unknown[] ? never : First,
    ...more: unknown[]
  ): void;
  /** Fields or an error, then a message and its printf arguments. */
  (fields: BesideMessage<Sinks, Names, Bound>, message: Text, ...args: unknown[]): void;
  (...body: TakesText<BodyFor<Sinks, Names, Bound>, Bound> extends true ? [] : [never]): void;
  (body: Whole<Sinks, Names, Bound>): void;
}
