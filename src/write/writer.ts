import type { Bytes } from '../../core/codec/byte-buffer.ts';
import type { Encoder } from '../../core/codec/encoder.ts';
import * as Frame from '../../core/codec/frame.ts';
import type { Packed } from '../../core/codec/frame-output.ts';
import { describeThrown, LoggerError } from '../../core/errors.ts';
import { LEVELS, type LogLevels } from '../../core/levels.ts';
import type { Fields } from '../../core/record.ts';
import { Redactor } from '../../worker/filters/redactor.ts';
import { currentSinkContext } from '../../worker/sink/sink-context.ts';
import type { Settings } from '../options.ts';
import { outsideRequests } from '../process/background.ts';
import type { DropReason, Reporter } from '../process/reporter.ts';
import type { Registration } from '../registry/registration.ts';
import type { Registry } from '../registry/registry.ts';
import { Locator } from './locator.ts';
import type { Layers, Packer } from './packer.ts';
import { Throttle } from './throttle.ts';

/** How often a record may lead, through a sink, a listener or a getter, to another. */
const MAX_DEPTH = 3;

/** What a child logger adds to each of its records. */
export interface Origin {
  readonly labels: Packed | undefined;
  readonly bindings: Layers | undefined;
}

/** Which records are still taken: all, only those that earlier ones lead to, or none. */
export type Admission = 'all' | 'echoes' | 'none';

type Targets = readonly Registration[] | undefined;

/** Encodes calls and puts them into the rings. It never throws. */
export class Writer {
  /** Records that were meant for no sink that exists. */
  unrouted = 0;
  readonly throttle: Throttle | undefined;
  readonly locator: Locator | undefined;
  #admission: Admission = 'all';
  readonly #registry: Registry;
  readonly #packer: Packer;
  readonly #reporter: Reporter;
  readonly #mixin: Settings['mixin'];
  readonly #redaction: Settings['drain']['redaction'];
  readonly #encoder: Encoder;
  /** How many calls are under way. A getter, for one, may log in the middle of a record. */
  #nesting = 0;
  /** Records of such inner calls, which wait until the outer one is in the ring. */
  readonly #inner: [frame: Bytes, targets: Targets][] = [];

  constructor(settings: Settings, packer: Packer, registry: Registry, reporter: Reporter) {
    const { sample, rateLimit, mixin, drain } = settings;
    this.#registry = registry;
    this.#packer = packer;
    this.#reporter = reporter;
    this.locator = settings.location ? new Locator() : undefined;
    this.#mixin = this.locator?.before(mixin) ?? mixin;
    this.#redaction = drain.redaction;
    this.#encoder = packer.createEncoder();
    const summarise = (summary: Fields): void =>
      outsideRequests(() => this.writeOwn('WARN', summary));
    if (sample !== undefined || rateLimit)
      this.throttle = new Throttle(sample, rateLimit, summarise);
  }

  /** A record of ringlog's own, which no level or throttle stops. */
  writeOwn(level: LogLevels, body: Fields): void {
    const origin = { labels: undefined, bindings: undefined };
    this.write(
      origin,
      LEVELS.indexOf(level),
      Frame.HAS_BODY,
      undefined,
      body,
      undefined,
      undefined,
    );
  }

  admit(admission: Admission): void {
    this.#admission = admission;
  }

  write(
    origin: Origin,
    level: number,
    flags: number,
    message: unknown,
    body: unknown,
    args: readonly unknown[] | undefined,
    names: readonly unknown[] | undefined,
  ): void {
    const lane = this.#registry.soleLane;
    const isPlain = names === undefined && this.#nesting === 0 && this.#admission === 'all';
    if (!isPlain || !lane?.isOpenForDirect || currentSinkContext() !== undefined) {
      this.#writeByCopy(origin, level, flags, message, body, args, names);
      return;
    }

    const { ring } = lane;
    const encoder = this.#encoder;
    this.#nesting = 1;
    try {
      encoder.beginAt(ring.bytes, ring.view, ring.offset, ring.limit);
      encoder.writeHeader(Frame.RECORD, level, Date.now());
      const size = this.#encodeParts(encoder, origin, flags, message, body, args);
      if (encoder.bytes !== ring.bytes) {
        this.#route(encoder.bytes, size, undefined);
        encoder.beginInScratch();
      } else if (this.#registry.soleLane === lane) {
        ring.broadcasts++;
        ring.publishRecord(size);
      } else {
        this.#route(encoder.copy(), size, undefined);
      }
    } catch {
      // Only a stack that is nearly full gets here.
      this.#dropFor(undefined, 'recursion');
    } finally {
      this.#nesting = 0;
    }
    if (this.#inner.length > 0 || this.#registry.soleLane !== lane) this.finishInnerCalls();
    else lane.notify();
  }

  /** The list may be a slip in a sink's name, or data. So it is logged, and is not quoted here. */
  reportListOfNoSinks(): void {
    const message = `A list of strings in second place names no sink, so it was logged as data. If it is data, put it in an object or give it a %j. ${this.#registry.listing}`;
    this.#reporter.error(new LoggerError('UNKNOWN_SINK', message));
  }

  /** Also for an exit in the middle of a call, after which the outer record never comes. */
  finishInnerCalls(): void {
    this.#nesting = 1;
    try {
      for (let next = this.#inner.shift(); next; next = this.#inner.shift()) {
        this.#route(next[0], next[0].length, next[1]);
      }
    } finally {
      this.#nesting = 0;
    }
    for (const lane of this.#registry.lanes.all) lane.notify();
  }

  /** For every record that is not simply for all sinks of one lane. */
  #writeByCopy(
    origin: Origin,
    level: number,
    flags: number,
    message: unknown,
    body: unknown,
    args: readonly unknown[] | undefined,
    names: readonly unknown[] | undefined,
  ): void {
    const nesting = this.#nesting;
    const depth = (currentSinkContext()?.depth ?? -1) + 1;
    const isTaken = this.#admission === 'all' || (this.#admission === 'echoes' && depth > 0);
    let targets: Targets;
    this.#nesting++;
    try {
      if (isTaken && !this.#registry.isConnected) this.#registry.connect();
      targets = names && this.#resolve(names);
      if (!isTaken || depth > MAX_DEPTH || nesting > MAX_DEPTH) {
        this.#dropFor(targets, isTaken ? 'recursion' : 'closed');
      } else if (targets?.length === 0) {
        this.#dropFor(targets, 'unknown-sink');
      } else {
        const encoder = nesting === 0 ? this.#encoder : this.#packer.createEncoder();
        beginFrame(encoder, level, depth, targets);
        const size = this.#encodeParts(encoder, origin, flags, message, body, args);
        if (nesting === 0) this.#route(encoder.bytes, size, targets);
        else this.#inner.push([encoder.copy(), targets]);
      }
    } catch {
      this.#dropFor(targets, 'recursion');
    } finally {
      this.#nesting = nesting;
    }
    if (nesting > 0) return;
    this.finishInnerCalls();
    if (depth === 0) this.#keepOrder();
  }

  #keepOrder(): void {
    try {
      this.#registry.keepOrder();
    } catch {
      // The stack is nearly full. The line still comes, only later.
    }
  }

  #encodeParts(
    encoder: Encoder,
    { labels, bindings }: Origin,
    flags: number,
    message: unknown,
    body: unknown,
    args: readonly unknown[] | undefined,
  ): number {
    const { context, secrets, serializers } = this.#packer;
    if (serializers !== undefined) {
      body = serializers.applyToBody(body, (flags & Frame.HAS_MESSAGE) !== 0);
      args = args?.map((argument) => serializers.apply(argument));
    }
    if (labels !== undefined) encoder.writePacked(labels);
    if (flags & Frame.HAS_MESSAGE) encoder.writeMessage(message);
    if (bindings !== undefined || context !== undefined || this.#mixin !== undefined) {
      const layers =
        writeLayers(encoder, context?.getStore()) +
        this.#writeMixin(encoder) +
        writeLayers(encoder, bindings);
      encoder.view.setUint16(encoder.start + Frame.LAYERS_AT, layers, true);
    }
    if (flags & Frame.BODY_FOLLOWS) encoder.writeStyledOrValue(body, secrets);
    else if (flags & Frame.HAS_BODY) encoder.writeValue(body, 0, secrets);
    if (args !== undefined) {
      encoder.writeScalar(args.length);
      for (const argument of args) encoder.writeStyledOrValue(argument, secrets);
    }
    return encoder.endFrame(args === undefined ? flags : flags | Frame.HAS_ARGUMENTS);
  }

  /** Skipped for an inner call, which may come from the mixin itself. */
  #writeMixin(encoder: Encoder): number {
    if (this.#mixin === undefined || this.#nesting > 1) return 0;
    try {
      const fields = this.#mixin();
      if (fields === undefined || fields === null) return 0;
      encoder.writeValue(
        this.#packer.serializers?.apply(fields) ?? fields,
        0,
        this.#packer.secrets,
      );
      return 1;
    } catch (cause) {
      const message = `The mixin threw: ${describeThrown(cause)}`;
      this.#reporter.error(new LoggerError('CALLBACK_FAILED', message, { cause }));
      return 0;
    }
  }

  #resolve(names: readonly unknown[]): Targets {
    if (names.length === 0) return undefined;
    const targets: Registration[] = [];
    let unknown: string | undefined;
    for (const name of names) {
      const sink = this.#registry.byName.get(name as string);
      if (!sink) unknown ??= typeof name === 'string' ? name : `[${typeof name}]`;
      else if (!targets.includes(sink)) targets.push(sink);
    }
    if (unknown !== undefined) this.#reportUnknown(unknown);
    return targets;
  }

  /** The name may be data that was meant to be logged, so the logger's patterns apply to it. */
  #reportUnknown(name: string): void {
    const shown = Redactor.from(this.#redaction, {})?.cleanText(name) ?? name;
    this.#reporter.error(this.#registry.unknownSink(shown));
  }

  #route(frame: Bytes, size: number, targets: Targets): void {
    const registry = this.#registry;
    if (!registry.isConnected && this.#admission !== 'none') registry.connect();
    if (registry.soleLane === undefined) {
      for (const sink of targets ?? registry.byName.values()) {
        if (!sink.connection) this.#dropFor([sink], 'closed');
      }
    }
    const addresses = targets?.map(({ address }) => address);
    for (const lane of registry.lanes.all) lane.deliver(frame, size, addresses);
  }

  #dropFor(targets: Targets, reason: DropReason): void {
    const sinks = targets ?? [...this.#registry.byName.values()];
    if (sinks.length === 0) {
      this.unrouted++;
      this.#reporter.drop(undefined, 1, reason);
    }
    // All are counted first, because reporting can fail on a stack that is nearly full.
    for (const sink of sinks) sink.countLate();
    for (const sink of sinks) this.#reporter.drop(sink.name, 1, reason);
  }
}

function beginFrame(encoder: Encoder, level: number, depth: number, targets: Targets): void {
  encoder.beginInScratch();
  encoder.writeHeader(Frame.RECORD, level, Date.now());
  encoder.bytes[Frame.DEPTH_AT] = depth;
  if (targets) encoder.writeAddresses(targets.map(({ address }) => address));
}

function writeLayers(encoder: Encoder, layers: Layers | undefined): number {
  if (layers === undefined) return 0;
  for (let index = 0; index < layers.length; index++) encoder.writePacked(layers[index] as Packed);
  return layers.length;
}
