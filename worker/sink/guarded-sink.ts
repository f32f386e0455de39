import { isDescriptorShortage } from '../../core/descriptors.ts';
import { countRecords, describeThrown, type LoggerErrorCode } from '../../core/errors.ts';
import { withoutTracing } from '../../core/open-telemetry.ts';
import { now, setTimeout } from '../../core/real-time.ts';
import { FAILED, type SinkCounters, SPOOLED, WRITTEN } from '../../core/ring/counters.ts';
import { closerOf, type LoggerSink } from '../../core/sink.ts';
import { runInSinkContext, type SinkContext } from '../../core/sink-context.ts';
import { attempt } from '../../core/waiting.ts';
import type { SinkFormat } from '../../formats/sink-format.ts';
import { coreOf, type LineWriter, type Sender } from '../../sinks/contract.ts';
import type { DeliveryError } from '../../sinks/delivery-error.ts';
import type { SinkOptions } from '../../sinks/options.ts';
import {
  type Command,
  type DrainSettings,
  type FormatChoice,
  HEARTBEAT,
  LAST_ENTERED,
  MAX_CRASHES,
  type Recipe,
  type Reply,
} from '../protocol.ts';
import { Outage } from './outage.ts';
import { fromPortable } from './portable.ts';
import { buildSink } from './recipes.ts';
import { senderOf } from './sender.ts';

/** A sink that cannot be built for want of a file descriptor gets 30 s, and its records wait. */
const DESCRIPTOR_RETRIES = 120;
const DESCRIPTOR_RETRY_DELAY = 250;
/** After any other failure its records fail, and one of them leads to a new try this much later. */
const REBUILD_DELAY = 100;
const MAX_REBUILD_DELAY = 1000;

/** The one way into a sink's own code: builds, flushes and closes it, and reports what it throws. */
export class GuardedSink {
  readonly id: number;
  readonly name: string;
  readonly counters: SinkCounters;
  /** The logger's settings, and the options that `configureSink` has set so far. */
  readonly settings: DrainSettings;
  readonly options: SinkOptions = {};
  /** Absent until it is built, and once it is closed or switched off. */
  instance: LoggerSink | undefined;
  format: SinkFormat | undefined;
  lineWriter: LineWriter | undefined;
  sender: Sender | undefined;
  readonly outage: Outage;
  readonly reply: (reply: Reply) => void;
  isOpening = true;
  /** Its code is running, or a promise of it is pending. */
  isBusy = false;
  readonly #recipe: Recipe;
  readonly #status: Int32Array;
  readonly #contexts: SinkContext[] = [];
  #formatChoice: FormatChoice;
  #isSwitchedOff = false;
  #isClosed = false;
  #crashes = 0;
  #buildFailure: { message: string; delay: number; at: number } | undefined;

  constructor(
    { sinkId, name, recipe, format }: Command & { kind: 'open' },
    counters: SinkCounters,
    status: Int32Array,
    reply: (reply: Reply) => void,
    settings: DrainSettings,
  ) {
    this.id = sinkId;
    this.name = name;
    this.counters = counters;
    this.#recipe = recipe;
    this.#formatChoice = format;
    this.#status = status;
    this.reply = reply;
    this.settings = settings;
    this.outage = new Outage((reason) => reply({ kind: 'retrying', sinkId, reason }));
  }

  get isUsable(): boolean {
    return this.instance !== undefined && !this.#isSwitchedOff;
  }

  /** Whether it failed to build, long enough ago to try again. */
  get isWorthRebuilding(): boolean {
    const failure = this.#buildFailure;
    return !!failure && !this.#isClosed && now() - failure.at >= failure.delay;
  }

  open(retries: number = DESCRIPTOR_RETRIES): void | Promise<void> {
    const recipe = this.#recipe;
    this.isOpening = recipe.kind !== 'disabled';
    if (recipe.kind === 'disabled') return;
    return attempt(
      () => this.enter(0, () => buildSink(recipe)),
      // It may have been given up on while its module was loading.
      (instance) =>
        this.#isClosed ? this.#call('close', closerOf(instance), instance) : this.#adopt(instance),
      (cause) =>
        retries > 0 && isDescriptorShortage(cause)
          ? this.#openLater(retries - 1, cause)
          : this.#noteBuildFailure(cause),
    );
  }

  /** Runs the sink's own code. */
  enter<Result>(depth: number, action: () => Result): Result {
    this.#status[LAST_ENTERED] = this.id;
    Atomics.add(this.#status, HEARTBEAT, 1);
    this.#contexts[depth] ??= {
      sinkId: this.id,
      depth,
      onCrash: (cause, isFatal) => this.#noteCrash(cause, isFatal, depth),
    };
    return runInSinkContext(this.#contexts[depth], () => withoutTracing(action));
  }

  /** A sink that is not built yet gets the format when it is. */
  changeFormat(choice: FormatChoice): void {
    this.#formatChoice = choice;
    try {
      this.format?.change(fromPortable(choice).format);
    } catch (cause) {
      this.report('SINK_FAILED', 'failed to change its format', cause, 0, true);
    }
  }

  flush(): void | Promise<void> {
    return this.#call('flush', this.isUsable ? this.instance?.flush : undefined, this.instance);
  }

  close(): void | Promise<void> {
    const { instance } = this;
    this.instance = undefined;
    this.#isClosed = true;
    return this.#call('close', instance && closerOf(instance), instance);
  }

  /** Somebody waits, so the next try is due now. */
  hurry(): void {
    this.outage.hurry();
    this.sender?.hurry?.();
  }

  /** Reports a failure that costs no record, and puts off the next try. */
  rest(what: string, cause: unknown, depth: number): void {
    this.outage.rest(describeThrown(cause));
    if (!this.#isClosed) this.report('SINK_FAILED', what, cause, depth, true);
  }

  reportLoss(count: number, cause: unknown, depth: number): void {
    if (count > 0)
      this.report('SINK_FAILED', `failed to write ${countRecords(count)}`, cause, depth);
  }

  report(
    code: LoggerErrorCode,
    what: string,
    cause: unknown,
    depth: number,
    isLossless = false,
  ): void {
    const message = `Sink "${this.name}" ${what}: ${describeThrown(cause)}`;
    this.reply({ kind: 'failure', code, sinkName: this.name, message, cause, depth, isLossless });
  }

  #adopt(instance: LoggerSink): void {
    this.instance = instance;
    const { format, writer } = coreOf(instance);
    this.format = format;
    // A function in the format has crossed threads as `null`, which counts as a choice too.
    if (this.#formatChoice.data.format !== undefined) this.changeFormat(this.#formatChoice);
    this.lineWriter = writer;
    this.sender = senderOf(instance, this.settings.batchSize);
    this.isOpening = false;
    this.#buildFailure = undefined;
    this.outage.end();
    this.sender.watch?.({
      retrying: (reason) => {
        this.outage.noteFailure(reason);
        return this.counters.get(SPOOLED) > 0;
      },
      warn: (cause) => this.#noteWarning(cause),
    });
    this.reply({ kind: 'opened', sinkId: this.id });
  }

  #noteWarning(cause: DeliveryError): void {
    const lost = Math.min(cause.rejected ?? 0, this.counters.get(WRITTEN));
    this.counters.add(FAILED, lost);
    this.counters.add(WRITTEN, -lost);
    const what = lost > 0 ? `may have lost ${countRecords(lost)}` : 'got a warning';
    this.report('SINK_FAILED', what, cause, 0, lost === 0);
  }

  /** The same failure is reported once, however often it comes again. */
  #noteBuildFailure(cause: unknown): void {
    const last = this.#buildFailure;
    const delay = last ? Math.min(last.delay * 2, MAX_REBUILD_DELAY) : REBUILD_DELAY;
    this.#buildFailure = { message: describeThrown(cause), delay, at: now() };
    this.isOpening = false;
    if (last?.message === this.#buildFailure.message) return;
    this.report('SINK_OPEN_FAILED', 'could not be created', cause, 0);
  }

  async #openLater(retries: number, cause: unknown): Promise<void> {
    this.outage.noteFailure(describeThrown(cause));
    await new Promise((resolve) => setTimeout(resolve, DESCRIPTOR_RETRY_DELAY).unref());
    if (!this.#isClosed) await this.open(retries);
  }

  #call(action: string, method: (() => unknown) | undefined, sink: unknown): void | Promise<void> {
    if (!method) return;
    return attempt(
      () => this.enter(0, () => method.call(sink)),
      () => {},
      (cause) => this.report('SINK_FAILED', `failed to ${action}`, cause, 0),
    );
  }

  /** A fatal crash is one that would have ended the thread whatever the handlers: an exit call. */
  #noteCrash(cause: unknown, isFatal: boolean, depth: number): void {
    if (!isFatal) {
      this.report('SINK_CRASHED', 'left an error uncaught', cause, depth);
    } else if (++this.#crashes < MAX_CRASHES) {
      this.report('SINK_CRASHED', 'tried to end the log worker', cause, depth);
    } else if (!this.#isSwitchedOff) {
      this.#isSwitchedOff = true;
      this.report('SINK_DISABLED', `is switched off after ${MAX_CRASHES} crashes`, cause, depth);
    }
  }
}
