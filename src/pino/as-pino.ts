import { EventEmitter } from 'node:events';
import { isError } from '../../core/codec/error-parts.ts';
import { thrownMark } from '../../core/errors.ts';
import type { OwnLevels } from '../../core/levels.ts';
import { invalidOption } from '../../core/options.ts';
import { displacedKey, type Fields, setField } from '../../core/record.ts';
import type { ChildLogger } from '../api/child-logger.ts';
import { assertLogger } from '../api/logger-argument.ts';
import { setMethod } from '../api/methods.ts';
import { runtimeOf } from '../api/runtime-of.ts';
import { mergingObjectOf, type Serializers, serialize } from './fields.ts';

const VALUES = { trace: 10, debug: 20, info: 30, warn: 40, error: 50, fatal: 60 };
const NO_LEVELS: OwnLevels = {};

/** The logger may be of an earlier release, which has no own levels. */
const ownLevelsOf = (logger: ChildLogger): OwnLevels => runtimeOf(logger).levels ?? NO_LEVELS;

const levelTables = new WeakMap<OwnLevels, PinoLogger['levels']>();

function levelTableOf(own: OwnLevels): PinoLogger['levels'] {
  const table = levelTables.get(own) ?? {
    // Fastify checks the `logLevel` of a route against these.
    values: { ...VALUES, ...own, silent: Infinity },
    labels: Object.fromEntries(
      Object.entries({ ...own, ...VALUES }).map(([name, value]) => [value, name]),
    ),
  };
  levelTables.set(own, table);
  return table;
}

const ignore = (): void => {};

type Method = keyof typeof VALUES;

export interface PinoChildOptions {
  /** Default: the parent's. */
  level?: string | undefined;
  /** Functions that replace the value under a key, on top of the parent's. Default: none. */
  serializers?: Serializers | undefined;
  /** Goes before each message. Default: none. */
  msgPrefix?: string | undefined;
  /** `log` changes each call's fields, also in later children, and `bindings` this child's. Default: none. */
  formatters?: { log?(fields: object): object; bindings?(bindings: object): object } | undefined;
}

type LogMethod = (...args: unknown[]) => void;

/** pino's interface. Its custom levels are the logger's own `levels`. */
export type PinoLogger<Levels extends string = never> = PinoMembers<Levels> &
  Record<Levels, LogMethod>;

export interface PinoMembers<Levels extends string>
  extends EventEmitter,
    Record<Method | 'silent', LogMethod> {
  /** The version of pino that it follows. */
  readonly version: string;
  readonly useLevelLabels: boolean;
  readonly useOnlyCustomLevels: false;
  readonly customLevels: never;
  readonly msgPrefix: string | undefined;
  /** Called with each new child. */
  onChild(child: object): void;
  level: string;
  readonly levelVal: number;
  readonly levels: { values: Record<string, number>; labels: Record<number, string> };
  child(bindings: object, options?: PinoChildOptions): PinoLogger<Levels>;
  /** Throws: give `levels` to the ringlog Logger. */
  child(bindings: object, options?: { customLevels?: unknown }): never;
  bindings(): Fields;
  setBindings(bindings: object): void;
  isLevelEnabled(level: string): boolean;
  flush(done?: (error?: Error) => void): void;
}

/** What a library that expects a pino logger accepts: `pinoHttp({ logger: asPino(logger) })`. */
export function asPino<Levels extends string = never>(
  logger: ChildLogger & { '~levels'?: Record<Levels, number> },
): PinoLogger<Levels> {
  assertLogger('asPino', logger);
  return PinoAdapter.over(logger, { serialize, text: String }) as never;
}

/** The steps that a library with needs of its own may replace. */
export interface Treatment {
  serialize(given: object, serializers: Serializers): Fields;
  /** For a message without arguments. */
  text(message: string): string;
}

export interface PinoAdapter extends EventEmitter {}

// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: it gets that prototype below
export class PinoAdapter implements PinoLogger {
  readonly version = '10.0.0';
  readonly useLevelLabels = false;
  readonly useOnlyCustomLevels = false;
  msgPrefix: string | undefined;
  onChild: (child: object) => void = ignore;
  /** Fastify prefers these to its own, so the logger's `serializers` get their values untouched. */
  readonly serializers: Serializers;
  readonly #treatment: Treatment;
  #logger: ChildLogger;
  #formatLog: ((fields: object) => object) | undefined;
  #bindings: Fields[];

  /** On a child, so that a library which sets `level` leaves the logger's own alone. */
  static over(logger: ChildLogger, treatment: Treatment): PinoAdapter {
    const keys = runtimeOf(logger).packer.serializers?.keys ?? [];
    const untouched = Object.fromEntries(keys.map((key) => [key, (value: unknown) => value]));
    return new PinoAdapter(logger.child(), untouched, [], treatment);
  }

  private constructor(
    logger: ChildLogger,
    serializers: Serializers,
    bindings: Fields[],
    treatment: Treatment,
  ) {
    this.#logger = logger;
    this.serializers = serializers;
    this.#bindings = bindings;
    this.#treatment = treatment;
    for (const name in ownLevelsOf(logger)) {
      const method = (...args: unknown[]): void => void this.#call(name as Method, args, method);
      setMethod(this, name, method);
    }
  }

  get customLevels(): never {
    const levels = ownLevelsOf(this.#logger);
    return (Object.keys(levels).length > 0 ? { ...levels } : undefined) as never;
  }

  get levels(): PinoLogger['levels'] {
    return levelTableOf(ownLevelsOf(this.#logger));
  }

  get level(): string {
    return this.#logger.level;
  }

  set level(level: string) {
    const before = [this.level, this.levelVal];
    this.#logger.level = level;
    this.emit('level-change', this.level, this.levelVal, ...before, this);
  }

  get levelVal(): number {
    return this.levels.values[this.level] as number;
  }

  isLevelEnabled(level: string): boolean {
    return (
      level !== 'silent' &&
      Object.hasOwn(this.levels.values, level) &&
      this.#logger.isEnabled(level)
    );
  }

  child(bindings: object, options?: PinoChildOptions): PinoLogger;
  child(bindings: object, options?: { customLevels?: unknown }): never;
  child(bindings: object, options: PinoChildOptions & { customLevels?: unknown } = {}): PinoLogger {
    if (options.customLevels)
      throw invalidOption(
        'Give custom levels to the ringlog Logger, as "levels", not to a pino child.',
      );
    // To ignore it would let secrets through.
    if ((options as Fields).redact)
      throw invalidOption('Give "redact" to the ringlog Logger, not to a pino child.');
    const serializers = options.serializers ? { ...this.serializers } : this.serializers;
    // Those of a Fastify plugin are inherited properties.
    for (const key in options.serializers) setField(serializers, key, options.serializers[key]);
    const { level, msgPrefix: prefix } = options;
    const own = level || prefix ? { level: level || undefined, prefix } : undefined;
    const { formatters } = options;
    const fields = this.#treatment.serialize(
      formatters?.bindings?.(bindings) ?? bindings,
      serializers,
    );
    const child = new PinoAdapter(
      this.#logger.child(fields, own),
      serializers,
      [...this.#bindings, fields],
      this.#treatment,
    );
    child.msgPrefix = prefix ? (this.msgPrefix ?? '') + prefix : this.msgPrefix;
    child.#formatLog = formatters?.log ?? this.#formatLog;
    child.onChild = this.onChild;
    this.onChild(child);
    return child;
  }

  bindings(): Fields {
    return Object.fromEntries(this.#bindings.flatMap((fields) => Object.entries(fields)));
  }

  setBindings(bindings: object): void {
    const fields = this.#treatment.serialize(bindings, this.serializers);
    this.#logger = this.#logger.child(fields);
    this.#bindings = [...this.#bindings, fields];
  }

  flush(done?: (error?: Error) => void): void {
    void this.#logger.flush().then(() => done?.(), done);
  }

  trace(...args: unknown[]): void {
    this.#call('trace', args);
  }

  debug(...args: unknown[]): void {
    this.#call('debug', args);
  }

  info(...args: unknown[]): void {
    this.#call('info', args);
  }

  warn(...args: unknown[]): void {
    this.#call('warn', args);
  }

  error(...args: unknown[]): void {
    this.#call('error', args);
  }

  fatal(...args: unknown[]): void {
    this.#call('fatal', args);
  }

  silent(): void {}

  #call(method: Method, args: unknown[], entry?: LogMethod): void {
    if (!this.#logger.isEnabled(method)) return;
    const { locator } = runtimeOf(this.#logger).writer;
    if (locator)
      locator.within(entry ?? PinoAdapter.prototype[method], () => this.#write(method, args));
    else this.#write(method, args);
  }

  /** A formatter may be there to remove secrets, so if it throws, no field is written. */
  #formatted(fields: object): object {
    try {
      return this.#formatLog ? (this.#formatLog(fields) ?? {}) : fields;
    } catch (thrown) {
      return { fields: thrownMark(thrown) };
    }
  }

  #write(method: Method, args: unknown[]): void {
    const hasFields = typeof args[0] === 'object' || args[0] === undefined;
    const given = mergingObjectOf(hasFields ? ((args.shift() ?? {}) as object) : {});
    const fields = this.#treatment.serialize(this.#formatted(given), this.serializers);
    if (args[0] === undefined && typeof fields.msg === 'string') {
      args[0] = fields.msg;
      delete fields.msg;
    }
    const [message = isError(fields.error) ? fields.error.message : undefined, ...values] = args;
    if (typeof message === 'string' && values.length > 0) {
      this.#logger[method](fields, message, ...values);
    } else if (message === undefined) {
      this.#logger[method](fields);
    } else {
      // As a field, because libraries pass on error messages and URLs, which are no templates.
      const text = typeof message === 'string' ? this.#treatment.text(message) : message;
      if (fields.message !== undefined) fields[displacedKey('message', fields)] = fields.message;
      this.#logger[method](Object.assign({ message: text }, fields, { message: text }));
    }
  }
}

/**
 * For `customProps`, pino-http asks two of pino's private symbols whether a logger has some bindings
 * already. Only their descriptions can be known here. The answer is no, as a repeat does no harm.
 */
const PRIVATE_MEMBERS: Fields = { 'pino.stringify': () => 'new', 'pino.chindings': '' };

Object.setPrototypeOf(
  PinoAdapter.prototype,
  new Proxy(Object.create(EventEmitter.prototype), {
    get: (base, key, receiver) =>
      Reflect.get(base, key, receiver) ??
      (typeof key === 'symbol' && key.description?.startsWith('pino.')
        ? PRIVATE_MEMBERS[key.description]
        : undefined),
  }),
);
