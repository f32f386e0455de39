import { OFF, type OwnLevels, parseLevel, severityOf } from '../../core/levels.ts';
import { bodyFields, type LogRecord } from '../../core/record.ts';
import { dottedMatcher } from '../../core/text/dotted-name.ts';
import { stringify } from '../../formats/json/value.ts';
import type { HoldOptions } from '../../sinks/options.ts';
import { Frames } from '../../worker/records/frames.ts';

interface HoldBuffer {
  category: string;
  context: string;
  /** Frames, each with its place in the order of arrival. */
  held: [arrival: number, frame: Frames][];
  isTriggered: boolean;
  usedAt: number;
}

/** For all of a sink's buffers. A frame counts with what its objects take. */
const MAX_HELD_BYTES: number = 16 * 1024 * 1024;
const FRAME_OVERHEAD = 256;

type Relation = (trigger: string, held: string) => boolean;

const isWithin: Relation = (outer, inner) => outer === '' || dottedMatcher(outer)(inner);

const RELATIONS: Record<string, Relation> = {
  descendant: isWithin,
  ancestor: (trigger, held) => isWithin(held, trigger),
  both: (trigger, held) => isWithin(trigger, held) || isWithin(held, trigger),
};

/** "Fingers crossed": keeps records back, and releases them when a severe one follows. */
export class Hold {
  readonly #options: HoldOptions;
  readonly #trigger: number;
  readonly #highestHeld: number;
  readonly #isRelated: Relation | undefined;
  /** In order of last use, so that both the TTL and the count evict from the front. */
  readonly #buffers = new Map<string, HoldBuffer>();
  #arrivals = 0;
  #bytes = 0;

  constructor(options: HoldOptions, levels: OwnLevels) {
    const { triggerLevel = 'error', bufferLevel, isolateByCategory } = options;
    this.#options = options;
    this.#trigger = parseLevel(triggerLevel, levels);
    this.#highestHeld = bufferLevel === undefined ? OFF : parseLevel(bufferLevel, levels);
    this.#isRelated =
      typeof isolateByCategory === 'function'
        ? isolateByCategory
        : RELATIONS[String(isolateByCategory)];
  }

  /** Returns `undefined` if the record is held, or else the held frames that go out before it. */
  offer(record: LogRecord, frames: Frames, at: number): Frames[] | undefined {
    const severity = severityOf(record);
    if (severity < this.#trigger && severity > this.#highestHeld) return [];
    const buffer = this.#bufferFor(record);
    if (severity >= this.#trigger) return this.#release(buffer);
    if (buffer.isTriggered) return [];
    const frame = Frames.copyOf(frames.bytes, at);
    buffer.held.push([this.#arrivals++, frame]);
    this.#bytes += frame.size + FRAME_OVERHEAD;
    if (buffer.held.length > (this.#options.size ?? 1000)) this.#take(buffer, 1);
    for (const oldest of this.#buffers.values()) {
      if (this.#bytes <= MAX_HELD_BYTES) break;
      while (this.#bytes > MAX_HELD_BYTES && oldest.held.length > 0) this.#take(oldest, 1);
    }
    return undefined;
  }

  #take(buffer: HoldBuffer, count = Infinity): HoldBuffer['held'] {
    const taken = buffer.held.splice(0, count);
    for (const [, frame] of taken) this.#bytes -= frame.size + FRAME_OVERHEAD;
    return taken;
  }

  #forget(key: string): void {
    this.#take(this.#buffers.get(key) as HoldBuffer);
    this.#buffers.delete(key);
  }

  #bufferFor({ category: named = '', body, timestamp }: LogRecord): HoldBuffer {
    const { isolateByCategory, isolateByContext = [], ttl = Infinity } = this.#options;
    for (const [key, { usedAt }] of this.#buffers) {
      if (timestamp - usedAt <= ttl) break;
      this.#forget(key);
    }

    const fields = bodyFields(body);
    const category = isolateByCategory ? named : '';
    const context = `${isolateByContext.map((name) => stringify(fields[name]) ?? 'absent').join()};`;
    const key = context + category;
    const buffer = this.#buffers.get(key) ?? {
      category,
      context,
      held: [],
      isTriggered: false,
      usedAt: timestamp,
    };
    buffer.usedAt = timestamp;
    this.#buffers.delete(key);
    this.#buffers.set(key, buffer);
    if (this.#buffers.size > (this.#options.maxBuffers ?? 1000)) {
      this.#forget(this.#buffers.keys().next().value as string);
    }
    return buffer;
  }

  #release(trigger: HoldBuffer): Frames[] {
    const isRelated = this.#isRelated;
    const released = isRelated
      ? [...this.#buffers.values()].filter(
          (buffer) =>
            buffer === trigger ||
            (buffer.context === trigger.context && isRelated(trigger.category, buffer.category)),
        )
      : [trigger];
    for (const buffer of released) buffer.isTriggered = !this.#options.rearm;
    return released
      .flatMap((buffer) => this.#take(buffer))
      .sort(([a], [b]) => a - b)
      .map(([, frame]) => frame);
  }
}
