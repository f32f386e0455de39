import { HAS_BODY, HAS_LABELS, NEEDS_RENDERING, SEQUENCE_AT } from '../../core/codec/frame.ts';
import { FrameEncoder } from '../../core/codec/frame-encoder.ts';
import { LEVELS } from '../../core/levels.ts';
import type { LogRecord } from '../../core/record.ts';
import { Frames } from './frames.ts';

const encoder = new FrameEncoder();

/** A finished record as a frame, so that backlogs hold nothing else. */
export function frameOf(kind: number, record: LogRecord, sequence: number): Frames {
  const { level, timestamp, body, ...labels } = record;
  let at = encoder.writeHeader(encoder.beginInScratch(), kind, LEVELS.indexOf(level), timestamp);
  encoder.view.setInt32(SEQUENCE_AT, sequence, true);
  at = encoder.writeValue(at, labels, 0, undefined);
  at = encoder.writeValue(at, body, 0, undefined);
  encoder.endFrame(at, HAS_LABELS | HAS_BODY | NEEDS_RENDERING);
  return Frames.copyOf(encoder.bytes);
}
