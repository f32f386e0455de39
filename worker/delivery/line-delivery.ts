import { setTimeout } from '../../core/real-time.ts';
import { isThenable, sleepSync } from '../../core/waiting.ts';
import type { LineWriter } from '../../sinks/contract.ts';
import type { Frames } from '../records/frames.ts';
import type { GuardedSink } from '../sink/guarded-sink.ts';
import type { Backlog } from './backlog.ts';
import type { Delivery, Pause } from './delivery.ts';
import type { Formatter, Formatters, FrameLines } from './formatter.ts';

const MAX_RETRY_DELAY = 32;
/** A quick reader empties a pipe in far less than the millisecond that a timer takes. */
const NAP = 0.05;
/** For each batch of lines, so that other sinks wait next to nothing for this one. */
const MAX_NAPS = 12;
const MAX_NAPS_IN_VAIN = 3;

/** Delivers formatted bytes, and counts each record when its last byte is taken. */
export class LineDelivery implements Delivery {
  readonly #sink: GuardedSink;
  readonly #backlog: Backlog;
  readonly #writer: LineWriter;
  readonly #formatter: Formatter;
  #lines: FrameLines | undefined;
  /** The store's position before the first of the lines. */
  #position = 0;
  #offset = 0;
  #settledCount = 0;
  #napsLeft = 0;
  /** How often in a row the destination took nothing. */
  #refusals = 0;

  constructor(sink: GuardedSink, backlog: Backlog, formatters: Formatters) {
    this.#sink = sink;
    this.#backlog = backlog;
    this.#writer = sink.lineWriter as LineWriter;
    this.#formatter = formatters.for(this.#writer.format.compiled);
  }

  get isMidway(): boolean {
    return this.#lines !== undefined;
  }

  /** Starts on the frames that were taken last. Their memory is not needed afterwards. */
  begin(frames: Frames, offset = 0): Pause {
    const format = (): FrameLines => this.#formatter.format(frames);
    // A format without a key may hold a function of the user's.
    const isUsers = this.#writer.format.compiled.key === undefined;
    this.#lines = isUsers ? this.#sink.enter(frames.depth, format) : format();
    this.#position = this.#backlog.store.position - frames.count;
    this.#offset = offset;
    this.#napsLeft = MAX_NAPS;
    this.#settledCount = 0;
    return this.#write(this.#lines);
  }

  /**
   * Formats and writes with no bookkeeping. Returns true if all was written, or else how many bytes
   * were. If it throws, none were.
   */
  writeAtOnce(frames: Frames): true | number {
    const lines = this.#formatter.formatByPlans(frames);
    if (!lines) return 0;
    const reached = this.#writer.write(lines, 0, false) as number;
    return reached === lines.length || reached;
  }

  step(until: number): Pause {
    if (this.#lines) return this.#write(this.#lines);
    const frames = this.#backlog.take(until, Infinity);
    return frames && this.begin(frames);
  }

  get #retryDelay(): number {
    return Math.min(Math.max(this.#refusals - MAX_NAPS_IN_VAIN, 1), MAX_RETRY_DELAY);
  }

  #write(lines: FrameLines): Pause {
    try {
      while (this.#offset < lines.length) {
        const reached = this.#writer.write(lines, this.#offset, this.#sink.settings.isInWorker);
        if (isThenable(reached)) {
          this.#formatter.keep(lines);
          return this.#finishDeferred(lines, reached);
        }
        if (this.#advanceTo(lines, reached)) continue;
        if (this.#refusals > MAX_NAPS_IN_VAIN || this.#napsLeft-- <= 0) {
          this.#formatter.keep(lines);
          return this.#retryDelay;
        }
        sleepSync(NAP);
      }
      this.#settle(lines, lines.count, 'written');
    } catch (cause) {
      this.#failRest(lines, cause);
    }
  }

  async #finishDeferred(lines: FrameLines, reached: Promise<number>): Promise<void> {
    try {
      if (this.#advanceTo(lines, await reached)) return;
      await new Promise((resolve) => setTimeout(resolve, this.#retryDelay));
    } catch (cause) {
      this.#failRest(lines, cause);
    }
  }

  #advanceTo(lines: FrameLines, reached: number): boolean {
    if (reached === this.#offset) {
      this.#refusals++;
      return false;
    }
    this.#refusals = 0;
    this.#offset = reached;
    this.#backlog.noteProgress();
    this.#settle(lines, lines.countBefore(reached), 'written');
    return true;
  }

  #failRest(lines: FrameLines, cause: unknown): void {
    this.#formatter.keep(lines);
    if (this.#backlog.keepsAfter(cause, lines.count - this.#settledCount, lines.depth)) return;
    this.#sink.reportLoss(this.#settle(lines, lines.count, 'failed'), cause, lines.depth);
  }

  /** Counts the records up to `count`, and returns how many of them got `outcome`. */
  #settle(lines: FrameLines, count: number, outcome: 'written' | 'failed'): number {
    const first = this.#settledCount;
    let counted = count - first;
    for (const [index, failure] of lines.uncounted) {
      if (index < first || index >= count) continue;
      counted--;
      if (!failure) continue;
      this.#backlog.settle(0, 1);
      this.#sink.report('SINK_FAILED', 'failed to format a record', failure.cause, lines.depth);
    }
    const written = outcome === 'written' ? counted : 0;
    if (count > first) {
      const through = { position: this.#position + count, sequence: lines.sequenceAt(count - 1) };
      this.#backlog.settle(written, counted - written, through);
    }
    this.#settledCount = count;
    if (count === lines.count) this.#lines = undefined;
    return counted;
  }
}
