/** The types that say what a call still has to give, after the logger's bindings. */
import type { BodyOf, NoSinks, SinkBodiesIntersection } from './sink-types.ts';

/** Where a logger's calls go, and what it has bound. */
export interface Target {
  /** What all of its sinks take. */
  body: unknown;
  /** Whether one of them takes anything, and so also fields that the others do not know. */
  isOpen: boolean;
  bound: PropertyKey;
  /** A `[key, value]` for each bound key that a sink knows. */
  values: unknown;
}

export interface TargetOf<Sinks, Names extends keyof Sinks, Bound extends PropertyKey, Values> {
  body: SinkBodiesIntersection<Sinks, Names>;
  isOpen: true extends IsUntyped<Sinks, Names> ? true : false;
  bound: Bound;
  values: Values;
}

type IsUntyped<Sinks, Name extends keyof Sinks> = Name extends unknown
  ? unknown extends BodyOf<Sinks[Name]>
    ? true
    : false
  : never;

/** The keys that are bound to a primitive which this member of a union does not take. */
type Clashes<Member, Values> = Values extends [infer Key extends keyof Member, infer Value]
  ? [Value] extends [Member[Key] | object]
    ? never
    : Key
  : never;

/** Keys that come from elsewhere may be left out. */
type Without<Member, Keys extends PropertyKey> = Member extends object
  ? [Keys & keyof Member] extends [never]
    ? Member
    : Omit<Member, Keys> & Partial<Pick<Member, Keys & keyof Member>>
  : [Keys] extends [never]
    ? Member
    : never;

/** The second member lifts the check for excess properties. */
type Opened<Body, IsOpen> = IsOpen extends true ? Body | (Body & Record<string, unknown>) : Body;

type Unbound<Member, To extends Target, Given extends PropertyKey> = Member extends unknown
  ? Without<Member, Exclude<To['bound'], Clashes<Member, To['values']>> | Given>
  : never;

/** The fields that a call needs. `Given` are the keys that its other arguments stand for. */
export type FieldsFor<
  To extends Target,
  Given extends PropertyKey = never,
> = unknown extends To['body'] ? unknown : Opened<Unbound<To['body'], To, Given>, To['isOpen']>;

type Agreeing<Member, Values> = Member extends unknown
  ? [Clashes<Member, Values>] extends [never]
    ? Member
    : never
  : never;

/** Without the members of a union that the bindings speak against, so that an error names the right field. */
export interface Narrowed<To extends Target> {
  body: [Agreeing<To['body'], To['values']>] extends [never]
    ? To['body']
    : Agreeing<To['body'], To['values']>;
  isOpen: To['isOpen'];
  bound: To['bound'];
  values: To['values'];
}

/** A binding stands in for a key of the body, so it has to have that key's type. */
export type FittingBindings<Body> = Body extends object ? Partial<Body> : unknown;

/** The keys that are sure to be there: no optional ones, and no index signature. */
export type SureKeys<Bindings> = keyof {
  [Key in keyof Bindings as NoSinks extends Pick<Bindings, Key> ? never : Key]: unknown;
};

export type KeysOf<Body> = Body extends object ? keyof Body : never;

type KnownKeys<Sinks, Name extends keyof Sinks = keyof Sinks> = Name extends unknown
  ? KeysOf<BodyOf<Sinks[Name]>>
  : never;

type Pairs<Bindings, Key> = Key extends keyof Bindings ? [Key, Bindings[Key]] : never;

/** A target's `values` after `child(bindings)`. */
export type ValuesWith<Sinks, Values, Bindings> =
  | Exclude<Values, [SureKeys<Bindings>, unknown]>
  | Pairs<Bindings, SureKeys<Bindings> & KnownKeys<Sinks>>;
