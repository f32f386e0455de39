import { countRecords } from '../core/errors.ts';
import { isThenable } from '../core/waiting.ts';
import type { LineWriter } from '../sinks/line-sink.ts';
import type { Delivery, DeliveryHost, Step } from './delivery.ts';
import type { FormattedSpan, Formatter } from './formatter.ts';
import type { Span } from './span.ts';

const MAX_RETRY_DELAY = 32;

/** Delivers formatted bytes, and counts each record when its last byte is taken. */
export class LineDelivery implements Delivery {
  readonly #host: DeliveryHost;
  readonly #writer: LineWriter;
  readonly #formatter: Formatter;
  #lines: FormattedSpan | undefined;
  #offset = 0;
  #settledCount = 0;
  #retryDelay = 0;

  constructor(host: DeliveryHost, writer: LineWriter, formatter: Formatter) {
    this.#host = host;
    this.#writer = writer;
    this.#formatter = formatter;
  }

  get isMidway(): boolean {
    return this.#lines !== undefined;
  }

  /** Starts on a span. The span's memory is not needed afterwards. */
  begin(span: Span): Step {
    const format = (): FormattedSpan => this.#formatter.format(span);
    // A format without a key may hold a function of the user's.
    const isUsers = this.#writer.format.key === undefined;
    this.#lines = isUsers ? this.#host.enter(span.depth, undefined, format) : format();
    this.#offset = 0;
    this.#settledCount = 0;
    return this.#write(this.#lines);
  }

  step(maxCount: number): Step {
    return this.#lines ? this.#write(this.#lines) : this.begin(this.#host.backlog.take(maxCount));
  }

  #write(lines: FormattedSpan): Step {
    try {
      while (this.#offset < lines.length) {
        const reached = this.#writer.write(lines, this.#offset, this.#host.mayDefer);
        if (isThenable(reached)) {
          this.#formatter.keep(lines);
          return this.#finishDeferred(lines, reached);
        }
        if (!this.#advanceTo(lines, reached)) {
          this.#formatter.keep(lines);
          return this.#retryDelay;
        }
      }
      this.#settle(lines, lines.count, 'written');
    } catch (cause) {
      this.#failRest(lines, cause);
    }
  }

  async #finishDeferred(lines: FormattedSpan, reached: Promise<number>): Promise<void> {
    try {
      if (this.#advanceTo(lines, await reached)) return;
      await new Promise((resolve) => setTimeout(resolve, this.#retryDelay));
    } catch (cause) {
      this.#failRest(lines, cause);
    }
  }

  #advanceTo(lines: FormattedSpan, reached: number): boolean {
    if (reached === this.#offset) {
      this.#retryDelay = Math.min(this.#retryDelay + 1, MAX_RETRY_DELAY);
      return false;
    }
    this.#retryDelay = 0;
    this.#offset = reached;
    this.#host.noteProgress();
    this.#settle(lines, lines.countBefore(reached), 'written');
    return true;
  }

  #failRest(lines: FormattedSpan, cause: unknown): void {
    const failed = this.#settle(lines, lines.count, 'failed');
    if (failed === 0) return;
    this.#host.report('SINK_FAILED', `failed to write ${countRecords(failed)}`, cause, lines.depth);
  }

  /** Counts the records up to `count`, and returns how many of them got `outcome`. */
  #settle(lines: FormattedSpan, count: number, outcome: 'written' | 'failed'): number {
    const first = this.#settledCount;
    let counted = count - first;
    for (const [index, failure] of lines.uncounted) {
      if (index < first || index >= count) continue;
      counted--;
      if (!failure) continue;
      this.#host.settle({ failed: 1 }, undefined);
      this.#host.report('SINK_FAILED', 'failed to format a record', failure.cause, lines.depth);
    }
    if (count > first) this.#host.settle({ [outcome]: counted }, lines.sequences[count - 1]);
    this.#settledCount = count;
    if (count === lines.count) this.#lines = undefined;
    return counted;
  }
}
