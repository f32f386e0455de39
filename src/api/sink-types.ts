/** The types that keep track of a logger's sinks and of the bodies that they take. */
import type { LogRecord } from '../../core/record.ts';
import type { LoggerSink } from '../../core/sink.ts';

export type SinkClass = new (...args: never[]) => LoggerSink<never>;

/** As a method's type it takes a function of any body, and gives an unannotated one `unknown`. */
type AnySinkFunction = { call(record: LogRecord): unknown }['call'];

type SwitchedOff = false | undefined;

/**
 * A sink as `sinks` and `registerSinks` take it. A class that needs arguments comes in an array.
 * `false` or `undefined` is a sink that is switched off.
 */
export type SinkSpec =
  SinkClass | readonly [SinkClass, ...unknown[]] | LoggerSink | AnySinkFunction | SwitchedOff;

/** A logger's sinks by name. */
export type SinkMap = Record<string, SinkSpec>;

export type NoSinks = Record<never, never>;

export type BodyOf<Spec> = [Spec] extends [SwitchedOff] ? unknown : BodyWhenOn<Spec>;

// `log` comes first, because `configureSink` narrows a body by intersecting its spec with a sink.
type BodyWhenOn<Spec> = Spec extends SwitchedOff
  ? never
  : Spec extends { log(level: never, timestamp: never, body: infer Body): unknown }
    ? Body
    : Spec extends readonly [infer Class, ...unknown[]]
      ? BodyWhenOn<Class>
      : Spec extends new (
            ...args: never[]
          ) => infer Instance
        ? BodyWhenOn<Instance>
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
    : Spec extends SwitchedOff
      ? Spec
      : SinkSpec;

export type CheckedSinks<Sinks> = { [Name in keyof Sinks]: CheckedSpec<Sinks[Name]> };

export type SinkTuple = readonly [name: string, sink: SinkSpec, ...args: unknown[]];

type ArgumentsOf<Sink> = Sink extends SinkClass ? ConstructorParameters<Sink> : [];

export type CheckedTuples<Tuples> = {
  [Index in keyof Tuples]: Tuples[Index] extends readonly [infer Name, infer Sink, ...unknown[]]
    ? readonly [
        Name,
        Sink,
        ...([Sink] extends [SwitchedOff] ? unknown[] : ArgumentsOf<Exclude<Sink, SwitchedOff>>),
      ]
    : never;
};

export type SinksOfTuples<Tuples extends readonly SinkTuple[]> = {
  [Tuple in Tuples[number] as Tuple[0]]: LoggerSink<BodyOf<Tuple[1]>>;
};

/** An intersection stays flat, so the compiler's depth does not grow with each sink. */
export type WithSink<Sinks, Name extends string, Body> = Sinks & Record<Name, LoggerSink<Body>>;

export interface Explicit {
  readonly '~explicit': true;
}

/** The sinks after `configureSink`. `IsExplicit` is `never` if the options do not say. */
export type Configured<Sinks, Name extends string, Body, IsExplicit> = [IsExplicit] extends [never]
  ? WithSink<Sinks, Name, Body>
  : [IsExplicit] extends [true]
    ? WithSink<Sinks, Name, Body> & Record<Name, Explicit>
    : WithSink<Omit<Sinks, Name>, Name, Body>;

/** The sinks that get a call which names none. */
export type UsualNames<Sinks, Name extends keyof Sinks = keyof Sinks> = Name extends unknown
  ? Sinks[Name] extends Explicit
    ? never
    : Name
  : never;

/** A registered name. A logger whose type lists no sink may have got them step by step. */
export type KnownName<Sinks> = [keyof Sinks] extends [never] ? string : keyof Sinks & string;

/** The body that all of these sinks take. */
export type SinkBodiesIntersection<Sinks, Names extends keyof Sinks> = {
  // Through a parameter, so that a body which is a union stays one.
  [Name in Names]: (body: BodyOf<Sinks[Name]>) => void;
}[Names] extends (body: infer Body) => void
  ? Body
  : never;
