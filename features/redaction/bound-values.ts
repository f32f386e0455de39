/** The values that go with a statement, such as SQL's, are hidden if the statement names a secret. */
import type { Fields } from '../../core/record.ts';
import type { Censor } from './patterns.ts';
import { mentionsSecret } from './secrets/names.ts';

const VALUE_KEYS = ['params', 'parameters', 'values', 'bindings', 'bind', 'replacements', 'args'];
const STATEMENT =
  /\b(?:(?:insert|replace|merge) (?:\w{1,8} ){0,2}into\s|update\s+\S{1,200}\s+set\s|delete from\s|(?:alter|create) (?:user|role)\s)|(?:^|: |[(\n])\s{0,40}select\s/i;
/** How Drizzle, Sequelize, TypeORM and others append the values to the statement. They end at a stack. */
const LISTED =
  /(?<=(?:\n|-- |, )(?:params|parameters|bindings): |\S; (?=["[{]|\d{1,20}(?:,|$))).+?(?=\n {2,8}at |$)/gis;
const ROWS = /(?<=\bvalues\s{0,8})\(.+?(?=\n {2,8}at |$)/gis;
const LITERAL = /'([^'\\]*(?:(?:''|\\.)[^'\\]*)*)(?:'|$)/gs;
/** Shorter ones would be found all over an error's text. */
const MIN_REPEATED = 6;
const MAX_REPEATED = 50;

export function isSecretStatement(text: unknown): boolean {
  return typeof text === 'string' && STATEMENT.test(text) && mentionsSecret(text);
}

/** The keys under which these fields have values of a statement that names a secret, be it a field or `message`. */
export function boundKeysOf(fields: Fields, message?: string): string[] {
  const keys = VALUE_KEYS.filter((key) => Object.hasOwn(fields, key));
  if (keys.length === 0) return keys;
  const isSecret = [message, ...Object.values(fields)].some(isSecretStatement);
  return isSecret || isRedisLogin(fields) ? keys : [];
}

function isRedisLogin({ name, args }: Fields): boolean {
  const isAuth = (word: unknown): boolean => word === 'auth' || word === 'AUTH';
  return Array.isArray(args) && (isAuth(name) || (name === 'hello' && args.some(isAuth)));
}

/** The bound values that a driver's message may repeat, longest first. */
export function repeatableIn(bound: unknown): string[] {
  const values = typeof bound === 'object' && bound !== null ? Object.values(bound) : [];
  return values
    .filter((value) => typeof value === 'string' && value.length >= MIN_REPEATED)
    .sort((a, b) => b.length - a.length)
    .slice(0, MAX_REPEATED);
}

/** Hides the values that are written into a statement's rows, or listed after it. */
export function hideInStatement(text: string, censor: Censor): string {
  if (!isSecretStatement(text)) return text;
  return text
    .replace(LISTED, (values) => censor(values))
    .replace(ROWS, (rows) => rows.replace(LITERAL, (_, value) => `'${value && censor(value)}'`));
}
