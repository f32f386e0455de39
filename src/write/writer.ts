import { epochNow } from '../../core/clock.ts';
import type { Bytes } from '../../core/codec/byte-buffer.ts';
import {
  BODY_FOLLOWS,
  DEPTH_AT,
  HAS_ARGUMENTS,
  HAS_BODY,
  HAS_LABELS,
  HAS_MESSAGE,
  LEVEL_AT,
  RECORD,
} from '../../core/codec/frame.ts';
import type { FrameEncoder } from '../../core/codec/frame-encoder.ts';
import { describeThrown, LoggerError } from '../../core/errors.ts';
import type { LogLevels } from '../../core/levels.ts';
import type { Fields } from '../../core/record.ts';
import { currentSinkContext } from '../../core/sink-context.ts';
import { loadRedaction } from '../../features/load.ts';
import { PROMPT_BATCH_TIMEOUT, type Settings, USUAL_BATCH_TIMEOUT } from '../options.ts';
import { outsideRequests } from '../process/background.ts';
import type { DropReason, Reporter } from '../process/reporter.ts';
import type { Registration } from '../registry/registration.ts';
import type { Registry } from '../registry/registry.ts';
import type { Route } from '../registry/routes.ts';
import { currentContext, writeContext } from './context.ts';
import { Errands } from './errands.ts';
import type { PackedLabels } from './labels.ts';
import { type Layers, writeLayers } from './layers.ts';
import { LEVEL, type Level } from './level.ts';
import { Locator } from './locator.ts';
import { type Mixin, mixinOf } from './mixin.ts';
import type { Packer } from './packer.ts';
import { Throttle, type ThrottleOptions } from './throttle.ts';

/** How often a record may lead, through a sink, a listener or a getter, to another. */
const MAX_DEPTH = 3;

/** What a child logger adds to each of its records. */
export interface Origin {
  readonly labels: PackedLabels;
  readonly bindings: Layers | undefined;
}

/**
 * How far a logger's ending has got. While `draining`, it takes only records that earlier ones lead
 * to. While `writing through`, each record is delivered inside its call. When `closed`, it takes none.
 */
export type Phase = 'open' | 'draining' | 'writing through' | 'closed';

/** Encodes calls and puts them into the rings. It never throws. */
export class Writer {
  /** Records that were meant for no sink that exists. */
  unrouted = 0;
  /** Absent until something is to be left out. */
  throttle: Throttle | undefined;
  readonly takesCallTags: boolean;
  readonly locator: Locator | undefined;
  readonly errands: Errands;
  /** The logger itself, whose context and tags ringlog's own records have. */
  root!: Origin;
  readonly #ending: { readonly phase: Phase };
  readonly #registry: Registry;
  readonly #packer: Packer;
  readonly #reporter: Reporter;
  readonly #mixin: Mixin | undefined;
  readonly #redaction: Settings['drain']['redaction'];
  readonly #encoder: FrameEncoder;
  /** How many calls are under way. A getter, for one, may log in the middle of a record. */
  #nesting = 0;
  /** Records of such inner calls, which wait until the outer one is in the ring. */
  readonly #inner: [frame: Bytes, route: Route][] = [];

  constructor(
    settings: Settings,
    packer: Packer,
    registry: Registry,
    reporter: Reporter,
    ending: { readonly phase: Phase },
  ) {
    const { sample, rateLimit, drain } = settings;
    this.takesCallTags = settings.callTags ?? false;
    this.#ending = ending;
    this.#registry = registry;
    this.#packer = packer;
    this.#reporter = reporter;
    this.locator = settings.location ? new Locator() : undefined;
    this.#mixin = mixinOf(settings, this.locator);
    this.#redaction = drain.redaction;
    this.#encoder = packer.createEncoder();
    const mayWait = settings.mode === 'worker' && drain.batchTimeout > PROMPT_BATCH_TIMEOUT;
    // Until the sinks are opened, the end of the process would not run them.
    this.errands = new Errands(() =>
      mayWait && registry.isOpen ? Math.min(drain.batchTimeout, USUAL_BATCH_TIMEOUT) : 0,
    );
    if (sample !== undefined || rateLimit) this.useThrottle(settings);
  }

  get isInCall(): boolean {
    return this.#nesting > 0;
  }

  useThrottle(options: ThrottleOptions = {}): void {
    const summarise = (summary: Fields): void =>
      outsideRequests(() => this.writeOwn('WARN', summary));
    this.throttle ??= new Throttle(this.#packer, options, summarise);
  }

  /** A record of ringlog's own, which no level or throttle stops. */
  writeOwn(level: LogLevels, body: Fields): void {
    const route = this.#registry.routes.to(undefined);
    this.write(this.root, LEVEL[level], HAS_BODY, undefined, body, undefined, route);
  }

  /** Writes the records that were put off. Call it before a flush or an ending. */
  catchUp(): void {
    this.errands.runAll();
    this.throttle?.summarise();
  }

  write(
    origin: Origin,
    level: Level,
    flags: number,
    message: unknown,
    body: unknown,
    args: readonly unknown[] | undefined,
    route: Route,
  ): void {
    const { lane, addresses } = route;
    const isPlain = this.#nesting === 0 && this.#ending.phase === 'open';
    if (!isPlain || !lane?.isOpenForDirect || currentSinkContext() !== undefined) {
      this.#writeByCopy(origin, level, flags, message, body, args, route);
      return;
    }

    const { ring } = lane;
    const encoder = this.#encoder;
    let isPublished = false;
    this.#nesting = 1;
    try {
      const start = encoder.beginAt(ring.bytes, ring.view, ring.offset, ring.limit);
      let at = encoder.writeHeader(start, RECORD, level.code, epochNow());
      if (addresses !== undefined) at = encoder.writeAddresses(at, addresses);
      const size = this.#encodeParts(encoder, at, origin, level, flags, message, body, args);
      // The frame may have outgrown its room, and a getter may have changed the sinks.
      isPublished = encoder.view === ring.view && size <= ring.maxFrameBytes && route.lane === lane;
      if (isPublished) {
        route.countDirect();
        ring.publishRecord(size);
      } else {
        this.#reroute(size, encoder.view === ring.view, route);
      }
    } catch (cause) {
      this.#dropAfter(cause, route);
    } finally {
      this.#nesting = 0;
    }
    try {
      if (isPublished && this.#inner.length === 0) lane.notify(level.code);
      else this.finishInnerCalls(level.code);
    } catch (cause) {
      this.#reportFailedDelivery(cause);
    }
  }

  /** The list may be a slip in a sink's name, or data. So it is logged, and is not quoted here. */
  reportListOfNoSinks(): void {
    const message = `A list of strings in second place names no sink, so it was logged as data. If it is data, put it in an object or give it a %j. ${this.#registry.listing}`;
    this.#reporter.error(new LoggerError('UNKNOWN_SINK', message), 0, true);
  }

  /** Also for an exit in the middle of a call, after which the outer record never comes. */
  finishInnerCalls(outerLevel = 0): void {
    let level = outerLevel;
    this.#nesting = 1;
    try {
      for (let next = this.#inner.shift(); next; next = this.#inner.shift()) {
        const [frame, route] = next;
        level = Math.max(level, frame[LEVEL_AT] as number);
        this.#deliver(frame, frame.length, route);
      }
    } finally {
      this.#nesting = 0;
    }
    this.#registry.lanes.notify(level);
  }

  /** For every record that cannot go straight into one ring. */
  #writeByCopy(
    origin: Origin,
    level: Level,
    flags: number,
    message: unknown,
    body: unknown,
    args: readonly unknown[] | undefined,
    planned: Route,
  ): void {
    const nesting = this.#nesting;
    const depth = (currentSinkContext()?.depth ?? -1) + 1;
    const { phase } = this.#ending;
    const isTaken = phase === 'draining' ? depth > 0 : phase !== 'closed';
    let route = planned;
    this.#nesting++;
    try {
      if (isTaken && !this.#registry.isOpen) this.#registry.open();
      route = this.#registry.routes.to(planned.names);
      if (route.unknown) this.#reportUnknown(...route.unknown);
      const isLoop = depth > MAX_DEPTH || nesting > MAX_DEPTH;
      if (route.sinks.length === 0 && route.switchedOff.length > 0) {
        route.countSwitchedOff();
      } else if (isLoop || !isTaken) {
        this.#dropFor(route.sinks, isLoop ? 'recursion' : 'closed');
      } else if (route.sinks.length === 0) {
        this.#dropFor([], 'unknown-sink');
      } else {
        const encoder = nesting === 0 ? this.#encoder : this.#packer.createEncoder();
        let at = encoder.writeHeader(encoder.beginInScratch(), RECORD, level.code, epochNow());
        encoder.bytes[DEPTH_AT] = depth;
        if (route.addresses) at = encoder.writeAddresses(at, route.addresses);
        const size = this.#encodeParts(encoder, at, origin, level, flags, message, body, args);
        if (nesting === 0) this.#deliver(encoder.bytes, size, route);
        else this.#inner.push([encoder.copy(size), route]);
      }
    } catch (cause) {
      this.#dropAfter(cause, route);
    } finally {
      this.#nesting = nesting;
    }
    if (nesting > 0) return;
    try {
      this.finishInnerCalls(level.code);
      if (depth === 0) this.#registry.pacer.keepOrder();
    } catch (cause) {
      this.#reportFailedDelivery(cause);
    }
  }

  #encodeParts(
    encoder: FrameEncoder,
    from: number,
    { labels, bindings }: Origin,
    level: Level,
    flags: number,
    message: unknown,
    body: unknown,
    args: readonly unknown[] | undefined,
  ): number {
    const { hasHadContext, secrets, serializers } = this.#packer;
    if (serializers !== undefined) {
      body = serializers.applyToBody(body, (flags & HAS_MESSAGE) !== 0);
      args = args?.map((argument) => serializers.apply(argument));
    }
    let at = from;
    const packed = level.isOwn ? labels.withOwnLevel(level) : labels.plain;
    if (packed !== undefined) {
      at = encoder.writePacked(at, packed);
      flags |= HAS_LABELS;
    }
    if (flags & HAS_MESSAGE) at = encoder.writeMessage(at, message);
    const context = hasHadContext ? currentContext(this.#packer) : undefined;
    if (context !== undefined) at = writeContext(encoder, at, context);
    if (this.#mixin !== undefined) at = this.#writeMixin(encoder, at, level, labels);
    if (bindings !== undefined) at = writeLayers(encoder, at, bindings);
    if (flags & BODY_FOLLOWS) at = encoder.writeStyledOrValue(at, body, secrets);
    else if (flags & HAS_BODY) at = encoder.writeValue(at, body, 0, secrets);
    if (args === undefined) return encoder.endFrame(at, flags);
    at = encoder.writeValue(at, args.length, 0, undefined);
    for (let index = 0; index < args.length; index++)
      at = encoder.writeStyledOrValue(at, args[index], secrets);
    return encoder.endFrame(at, flags | HAS_ARGUMENTS);
  }

  /** Skipped for an inner call, which may come from the mixin itself. */
  #writeMixin(encoder: FrameEncoder, at: number, level: Level, labels: PackedLabels): number {
    if (this.#nesting > 1) return at;
    const { serializers, secrets } = this.#packer;
    let fields: unknown;
    try {
      fields = this.#mixin?.(level.name, labels.named.category);
    } catch (cause) {
      const message = `The mixin threw: ${describeThrown(cause)}`;
      this.#reporter.error(new LoggerError('CALLBACK_FAILED', message, { cause }), 0, true);
    }
    if (fields === undefined || fields === null) return at;
    encoder.countLayer();
    return encoder.writeValue(at, serializers?.apply(fields) ?? fields, 0, secrets);
  }

  /** The name may be data that was meant to be logged, so the logger's patterns apply to it. */
  #reportUnknown(name: unknown): void {
    const text = typeof name === 'string' ? name : `[${typeof name}]`;
    const redactor = this.#redaction && loadRedaction().Redactor.from(this.#redaction, {});
    const shown = redactor?.cleanText(text) ?? text;
    this.#reporter.error(this.#registry.unknownSink(shown));
  }

  #reroute(size: number, isInRing: boolean, route: Route): void {
    const encoder = this.#encoder;
    this.#deliver(isInRing ? encoder.copy(size) : encoder.bytes, size, route);
    encoder.beginInScratch();
  }

  #deliver(frame: Bytes, size: number, route: Route): void {
    const registry = this.#registry;
    if (!registry.isOpen && this.#ending.phase !== 'closed') registry.open();
    // A frame without addresses reaches the sinks that there are by now.
    const { sinks, lane } = route.addresses ? route : registry.routes.to(undefined);
    const closed = lane ? undefined : sinks.filter(({ life }) => !life);
    registry.lanes.deliver(frame, size, route.addresses);
    route.countSwitchedOff();
    // Only now, because a listener may close a sink that was still to get the record.
    if (closed?.length) this.#dropFor(closed, 'closed');
  }

  /** The stack is nearly full, or else memory has run out or a global such as `Date.now` has thrown. */
  #dropAfter(cause: unknown, { sinks }: Route): void {
    const isOverflow = isStackOverflow(cause);
    this.#dropFor(sinks, isOverflow ? 'recursion' : 'error');
    if (isOverflow) return;
    const message = `A log call failed: ${describeThrown(cause)}`;
    this.#reporter.error(new LoggerError('RECORDS_DROPPED', message, { cause }));
  }

  /** The record is in a ring, and counts as pending. On a stack that is nearly full, it only comes later. */
  #reportFailedDelivery(cause: unknown): void {
    if (isStackOverflow(cause)) return;
    const message = `A record could not be passed on to the sinks: ${describeThrown(cause)}`;
    this.#reporter.error(new LoggerError('SINK_FAILED', message, { cause }));
  }

  #dropFor(sinks: readonly Registration[], reason: DropReason): void {
    if (sinks.length === 0) {
      this.unrouted++;
      this.#reporter.drop(undefined, 1, reason);
    }
    // All are counted first, because reporting can fail on a stack that is nearly full.
    for (const sink of sinks) sink.countLate();
    for (const sink of sinks) this.#reporter.drop(sink.name, 1, reason);
  }
}

function isStackOverflow(cause: unknown): boolean {
  return /call stack|too much recursion/.test(describeThrown(cause));
}
