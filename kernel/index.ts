/**
 * The kernel turns frames into lines by running plans. It is AssemblyScript, and `bun run kernel`
 * compiles it into worker/plans/kernel-binary.ts. It allocates nothing: worker/plans/kernel-memory.ts
 * says where everything lies.
 */
import { FLOAT64, SEQUENCE_AT, TIME_AT } from '../core/codec/layout';
import { CLOCK_SLOT, SEQUENCE_SLOT, TIMESTAMP_SLOT } from '../formats/plan/operations';
import * as Memory from '../worker/plans/kernel-memory';
import { DECLINED } from './bytes';
import { resetIfStale } from './cache';
import { loadClock } from './host';
import { planFor, runPlan } from './plans';
import { watchFor } from './secrets';
import { useShapeTable } from './shapes';
import { setSlot } from './site';

/** A run stops here, so that the rest of the output is free for one long line. */
const ENOUGH_OUTPUT = Memory.OUTPUT + Memory.OUTPUT_BYTES / 4;

let clockBook = 0;
let clockTime: f64 = 0;

/** Writes a line for each whole frame in the first `size` bytes of the input. Returns how many. */
export function run(book: i32, shapeTable: i32, signs: i32, size: i32): i32 {
  useShapeTable(shapeTable);
  watchFor(signs);
  setSlot(CLOCK_SLOT, Memory.CLOCK_VALUE);
  setSlot(TIMESTAMP_SLOT, Memory.TIMESTAMP_VALUE);
  setSlot(SEQUENCE_SLOT, Memory.SEQUENCE_VALUE);
  resetIfStale(load<f64>(Memory.INPUT, TIME_AT));

  const end = Memory.INPUT + size;
  let frame = Memory.INPUT;
  let out = Memory.OUTPUT;
  let count = 0;
  while (frame < end && load<u32>(frame) <= u32(end - frame) && out < ENOUGH_OUTPUT) {
    if (count === Memory.ENDS_BYTES / 4) break;
    const plan = planFor(book, frame);
    if (plan !== DECLINED) {
      readHeader(book, frame);
      out = max(out, runPlan(plan, out));
    }
    store<i32>(count++ << 2, out - Memory.OUTPUT, Memory.ENDS);
    frame += load<i32>(frame);
  }
  return count;
}

function readHeader(book: i32, frame: i32): void {
  const time = load<f64>(frame, TIME_AT);
  storeDouble(Memory.TIMESTAMP_VALUE, time);
  storeDouble(Memory.SEQUENCE_VALUE, f64(load<u32>(frame, SEQUENCE_AT)));
  if (time === clockTime && book === clockBook) return;
  loadClock(time);
  clockTime = time;
  clockBook = book;
}

function storeDouble(value: i32, number: f64): void {
  store<u8>(value, FLOAT64);
  store<f64>(value, number, 1);
}
