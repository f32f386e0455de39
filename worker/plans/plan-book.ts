import { Encoder } from '../../core/codec/encoder.ts';
import type { ShapeReader } from '../../core/codec/shapes.ts';
import { Sightings } from '../../core/codec/sightings.ts';
import { bodyFields, type LogRecord } from '../../core/record.ts';
import { isFillable } from '../../formats/message/message.ts';
import type { Clock } from '../../formats/parts/time.ts';
import { encodeSteps, type Step } from '../../formats/plan/steps.ts';
import type { Frames } from '../records/frames.ts';
import { RecordReader } from '../records/record-reader.ts';
import type { KernelClient, Signs } from './kernel.ts';
import { INPUT_BYTES } from './kernel-memory.ts';
import { StandInDecoder } from './stand-in-decoder.ts';

/** Makes the plan of a site from a record of stand-ins. It may throw if there can be none. */
export interface Planner {
  /** `values` are those that the stand-ins replace, by slot. */
  plan(record: LogRecord, values: ReadonlyMap<number, unknown>): Step[] | undefined;
  /** Sees each value of the call before it can find its way into the message. */
  readonly read?: (reader: RecordReader, frames: Frames, at: number) => LogRecord;
  readonly clock?: Clock;
  readonly secrets?: { readonly signs: Signs; isIn(text: string): boolean };
}

let lastId = 0;
const shapeTableIds = new WeakMap<ShapeReader, number>();
const encoder = new Encoder();

/** One planner's plans for one logger's sites. The kernel keeps them, and asks here for more. */
export class PlanBook implements KernelClient {
  readonly id: number = ++lastId;
  readonly shapeTable: number;
  readonly signs: Signs | undefined;
  readonly #planner: Planner;
  readonly #shapes: ShapeReader;
  readonly #sightings = new Sightings();

  constructor(planner: Planner, shapes: ShapeReader) {
    this.#planner = planner;
    this.#shapes = shapes;
    this.signs = planner.secrets?.signs;
    this.shapeTable = shapeTableIds.get(shapes) ?? this.id;
    shapeTableIds.set(shapes, this.shapeTable);
  }

  isWorthPlanning(hash: number): boolean {
    return this.#sightings.isRepeat(hash);
  }

  plan(frames: Frames, at: number, offsets: Int32Array): Uint8Array | undefined {
    return unlessThrown(() => {
      const planner = this.#planner;
      const decoder = new StandInDecoder(this.#shapes, offsets);
      const reader = new RecordReader(decoder);
      const record = planner.read?.(reader, frames, at) ?? reader.read(frames, at);
      // Whether such a template is filled depends on the size of each record.
      const template = record.template ?? bodyFields(record.body).message;
      if (typeof template === 'string' && !isFillable(template, INPUT_BYTES)) return undefined;
      const steps = planner.plan(record, decoder.replaced);
      return steps && encodeSteps(steps);
    });
  }

  encodedKeys(shape: number): Uint8Array | undefined {
    return unlessThrown(() => {
      const keys = this.#shapes.keys(shape);
      // A decoded object puts keys such as "1" first. A Proxy may have given them in another order.
      const decoded = Object.keys(Object.fromEntries(keys.map((key) => [key, 0])));
      const isKept = keys.every((key, index) => key === decoded[index] && key.isWellFormed());
      return isKept ? encoded(keys) : undefined;
    });
  }

  encodedClock(timestamp: number): Uint8Array | undefined {
    const { clock } = this.#planner;
    return clock && unlessThrown(() => encoded(clock(timestamp)));
  }

  millisecondsAt(timestamp: number): number {
    const index = unlessThrown(() => this.#planner.clock?.millisecondsAt?.(timestamp));
    // Encoded text follows a tag and a length.
    return index === undefined ? 0 : 5 + index;
  }

  holdsSecret(text: string): boolean {
    return unlessThrown(() => this.#planner.secrets?.isIn(text)) ?? true;
  }
}

/** Valid until the next call. */
function encoded(value: unknown): Uint8Array {
  const end = encoder.writeValue(encoder.beginInScratch(), value, 0, undefined);
  return encoder.bytes.subarray(0, end);
}

/** The record is then decoded, and an error that is real comes again there and is reported. */
function unlessThrown<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
