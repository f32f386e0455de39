import { Encoder } from '../../core/codec/encoder.ts';
import { HAS_BODY, HAS_LABELS, NEEDS_RENDERING, SEQUENCE_AT } from '../../core/codec/frame.ts';
import { LEVELS } from '../../core/levels.ts';
import type { LogRecord } from '../../core/record.ts';
import { Frames } from './frames.ts';

const encoder = new Encoder();

/** A finished record as a frame, so that backlogs hold nothing else. */
export function frameOf(kind: number, record: LogRecord, sequence: number): Frames {
  const { level, timestamp, body, ...labels } = record;
  encoder.beginInScratch();
  encoder.writeHeader(kind, LEVELS.indexOf(level), timestamp);
  encoder.view.setInt32(SEQUENCE_AT, sequence, true);
  encoder.writeValue(labels, 0, undefined);
  encoder.writeValue(body, 0, undefined);
  encoder.endFrame(HAS_LABELS | HAS_BODY | NEEDS_RENDERING);
  return Frames.copyOf(encoder.bytes);
}
