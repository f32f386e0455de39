import { addressOf, isAddressedTo, isAfter } from '../../core/codec/frame.ts';
import { DONE_THROUGH } from '../../core/ring/counters.ts';
import type { LoggerSink } from '../../core/sink.ts';
import { attempt } from '../../core/waiting.ts';
import type { Format } from '../../formats/format.ts';
import { type LineWriter, lineWriterOf } from '../../sinks/line-sink.ts';
import { Intake, type IntakeLimits } from '../delivery/backlog.ts';
import type { Delivery, DeliveryHost, Step } from '../delivery/delivery.ts';
import type { Formatter } from '../delivery/formatter.ts';
import { LineDelivery } from '../delivery/line-delivery.ts';
import { RecordDelivery } from '../delivery/record-delivery.ts';
import { Steps } from '../filters/filters.ts';
import type { BarrierKind, DrainSettings, Recipe } from '../protocol.ts';
import type { Span } from '../records/frames.ts';
import type { RecordReader } from '../records/record-reader.ts';
import { type HandleHost, SinkHandle } from '../sink/guarded-sink.ts';
import type { SinkOptions } from '../sink/sink-options.ts';
import { Tally } from '../tally.ts';

const MIB: number = 1024 * 1024;
const STALL_TIMEOUT = 1000;
/** Importing a sink's module may take a while, and that is no reason to drop. */
const OPEN_TIMEOUT = 10_000;

export interface OutletHost extends HandleHost {
  readonly settings: DrainSettings;
  readonly reader: RecordReader;
  readonly mayDefer: boolean;
  formatterFor(format: Format): Formatter;
  /** Called when work that had to wait has moved on. */
  resumed(): void;
}

interface Barrier {
  kind: BarrierKind;
  /** The backlog's `added` at the time. */
  after: number;
  done(): void;
}

/** One sink's share of the fan-out. It keeps that sink's order, and never makes another wait. */
export class Outlet {
  readonly handle: SinkHandle;
  readonly tally: Tally;
  readonly intake: Intake;
  isClosing = false;
  readonly #host: OutletHost;
  readonly #address: number;
  readonly #steps: Steps;
  readonly #limits: IntakeLimits;
  readonly #options: SinkOptions = {};
  readonly #barriers: Barrier[] = [];
  #lineWriter: LineWriter | undefined;
  #delivery: Delivery | undefined;
  /** Frames up to here were taken already, by this worker or by one that died. */
  #seenThrough: number;
  /** The sink's code is running, or a promise of it is pending. */
  #isBusy = false;
  #isAbandoned = false;
  #retry: ReturnType<typeof setTimeout> | undefined;

  constructor(id: number, name: string, counters: Float64Array, host: OutletHost) {
    this.#host = host;
    this.#address = addressOf(name);
    this.tally = new Tally(counters);
    this.#seenThrough = this.tally.doneThrough;
    this.handle = new SinkHandle(id, name, this.tally, host);
    this.#limits = {
      maxBytes: 32 * MIB,
      maxRecords: host.settings.maxBacklogRecords,
      isWaitedFor: () => this.#isWaitedFor,
    };
    this.intake = new Intake(this.tally, this.#limits);
    this.#steps = new Steps({
      reader: host.reader,
      redaction: host.settings.redaction,
      admit: (span, at) => this.intake.admit(span, at),
      countFiltered: (count) => this.intake.countFiltered(count),
      fail: (cause, depth) => {
        this.tally.settle({ failed: 1 }, undefined);
        this.handle.report('SINK_FAILED', 'failed to read a record', cause, depth);
      },
      guard: (option, depth, action) => {
        try {
          return this.handle.enter(depth, undefined, action);
        } catch (cause) {
          this.handle.report('CALLBACK_FAILED', `has a ${option} that threw`, cause, depth);
          return undefined;
        }
      },
    });
  }

  /** Bytes that the drain may take from the ring as far as this sink is concerned. */
  get room(): number {
    const { room } = this.intake;
    if (this.isClosing || room >= MIB) return Infinity;
    // An idle sink gets to work before its backlog can overflow.
    return (this.isIdle && this.#host.mayDefer) || this.#isWaitedFor ? room : Infinity;
  }

  get isIdle(): boolean {
    return !this.#isBusy && !this.#hasRecords && this.#barriers.length === 0;
  }

  /** Its destination takes nothing just now, but has not been still for long enough to give up. */
  get isRetrying(): boolean {
    return !this.#isBusy && !!this.#delivery?.isMidway && !this.#isStalled;
  }

  /** Whether a journal should make the app wait rather than give up this sink's records. */
  get isWorthProtecting(): boolean {
    return this.#options.overflow !== 'drop' && this.#canBeWaitedFor;
  }

  open(recipe: Recipe, predecessor: Promise<void> | undefined): void {
    const open = (): void | Promise<void> =>
      attempt(
        () => this.handle.open(recipe),
        () => {
          this.#lineWriter = this.handle.sink && lineWriterOf(this.handle.sink);
          this.configure({});
        },
        () => {},
      );
    this.#run(() => (predecessor ? predecessor.then(open) : open()));
  }

  configure(changes: SinkOptions): void {
    Object.assign(this.#options, changes);
    this.#steps.configure(changes);
    this.#limits.maxBytes = this.#options.maxBacklogBytes ?? (this.#lineWriter ? 8 : 32) * MIB;
  }

  accept(span: Span): void {
    if (this.isClosing || !isAfter(span.lastSequence, this.#seenThrough)) return;
    if (this.isIdle) this.tally.noteProgress();
    const seenThrough = this.#seenThrough;
    this.#seenThrough = span.lastSequence;
    const isForUs = !span.isTargeted && isAfter(span.sequenceAt(span.start), seenThrough);
    const suspects = this.#steps.suspectsIn(span);
    if (isForUs && this.#steps.passesAll(span)) {
      this.#takeAll(span, suspects);
      return;
    }
    for (let at = span.start; at < span.end; at = span.after(at)) {
      if (
        isAfter(span.sequenceAt(at), seenThrough) &&
        isAddressedTo(span.view, at, this.#address)
      ) {
        this.#steps.run(span, at, suspects.has(at));
      }
    }
  }

  addBarrier(kind: BarrierKind, done: () => void): void {
    this.intake.leaveNotice(this.#seenThrough);
    this.#barriers.push({ kind, after: this.intake.backlog.added, done });
    this.isClosing ||= kind === 'close';
  }

  /** Stops for good. The logger has counted what was left. */
  abandon(): void {
    this.#isAbandoned = true;
    clearTimeout(this.#retry);
    void this.handle.close();
  }

  /** Delivers all that can be delivered without waiting. */
  pump(): void {
    while (!this.#isBusy && !this.#isAbandoned) {
      if (this.intake.backlog.count === 0) this.intake.leaveNotice(this.#seenThrough);
      if (this.isIdle) {
        this.intake.backlog.recycle();
        this.tally.counters.set(DONE_THROUGH, this.#seenThrough);
        return;
      }
      if (!this.#run(() => this.#step())) return;
    }
  }

  get #hasRecords(): boolean {
    return this.intake.backlog.count > 0 || !!this.#delivery?.isMidway;
  }

  get #isStalled(): boolean {
    const timeout = this.#options.stallTimeout ?? STALL_TIMEOUT;
    return this.tally.stillFor > (this.handle.isOpening ? OPEN_TIMEOUT : timeout);
  }

  /** Blocking the calling thread would also block the promise that it waits for. */
  get #canBeWaitedFor(): boolean {
    return (this.#host.mayDefer || !this.#isBusy) && !this.#isStalled;
  }

  get #isWaitedFor(): boolean {
    const byDefault = this.#lineWriter || this.handle.isOpening ? 'wait' : 'drop';
    return (this.#options.overflow ?? byDefault) === 'wait' && this.#canBeWaitedFor;
  }

  #takeAll(span: Span, suspects: ReadonlySet<number>): void {
    const hasKeptUp = suspects.size === 0 && this.isIdle && this.intake.isClear;
    const delivery = hasKeptUp ? this.#currentDelivery() : undefined;
    if (delivery instanceof LineDelivery) {
      // It formats straight from the ring, with no backlog between.
      this.#run(() => delivery.begin(span));
      return;
    }
    let from = span.start;
    for (const at of suspects) {
      this.intake.admitAll(span.slice(from, at));
      this.#steps.run(span, at, true);
      from = span.after(at);
    }
    this.intake.admitAll(span.slice(from, span.end));
  }

  #step(): Step {
    const { backlog } = this.intake;
    const barrier = this.#barriers[0];
    const maxCount = (barrier?.after ?? backlog.added) - backlog.taken;
    if (barrier && maxCount === 0 && !this.#delivery?.isMidway) return this.#pass(barrier);
    const delivery = this.#currentDelivery();
    if (delivery) return delivery.step(maxCount, !!barrier || this.intake.room <= 0);
    const span = backlog.take(1);
    this.tally.settle({ failed: span.hasNotice ? 0 : 1 }, span.lastSequence);
  }

  #pass({ kind, done }: Barrier): void | Promise<void> {
    const finish = (): void => {
      this.#barriers.shift();
      done();
    };
    const close = (): void | Promise<void> =>
      kind === 'close' ? attempt(() => this.handle.close(), finish, finish) : finish();
    return attempt(() => (kind === 'drain' ? undefined : this.handle.flush()), close, close);
  }

  #currentDelivery(): Delivery | undefined {
    if (this.#delivery?.isMidway) return this.#delivery;
    if (!this.handle.isUsable) return undefined;
    // A schema needs objects, even for a sink that writes text.
    const writer = this.#options.schema ? undefined : this.#lineWriter;
    if (writer && !(this.#delivery instanceof LineDelivery)) {
      const formatter = this.#host.formatterFor(writer.format);
      this.#delivery = new LineDelivery(this.#deliveryHost(), writer, formatter);
    } else if (!writer && !(this.#delivery instanceof RecordDelivery)) {
      const sink = this.handle.sink as LoggerSink;
      this.#delivery = new RecordDelivery(this.#deliveryHost(), sink, this.#options);
    }
    return this.#delivery;
  }

  #deliveryHost(): DeliveryHost {
    const { handle, tally } = this;
    return {
      backlog: this.intake.backlog,
      reader: this.#host.reader,
      batchSize: this.#host.settings.batchSize,
      mayDefer: this.#host.mayDefer,
      formatterFor: (format) => this.#host.formatterFor(format),
      enter: (depth, sequence, action) => handle.enter(depth, sequence, action),
      settle: (outcome, sequence) => tally.settle(outcome, sequence),
      noteProgress: () => tally.noteProgress(),
      report: (code, what, cause, depth) => handle.report(code, what, cause, depth),
    };
  }

  /** Takes a step. Returns true if the next can follow at once; otherwise that is arranged. */
  #run(action: () => Step): boolean {
    let step: Step;
    this.#isBusy = true;
    try {
      step = action();
    } finally {
      this.#isBusy = false;
    }
    if (step === undefined) return true;
    if (typeof step === 'number') {
      clearTimeout(this.#retry);
      this.#retry = setTimeout(() => this.#resume(), step).unref();
    } else {
      this.#isBusy = true;
      void step.then(() => {
        this.#isBusy = false;
        this.#resume();
      });
    }
    return false;
  }

  #resume(): void {
    this.pump();
    if (!this.#isBusy) this.#host.resumed();
  }
}
