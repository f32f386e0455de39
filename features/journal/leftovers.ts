import type { Bytes } from '../../core/codec/byte-buffer.ts';
import { Decoder } from '../../core/codec/decoder.ts';
import * as Frame from '../../core/codec/frame.ts';
import { FrameEncoder } from '../../core/codec/frame-encoder.ts';
import { ShapeReader } from '../../core/codec/shapes.ts';
import { LEVELS } from '../../core/levels.ts';
import { DONE_THROUGH } from '../../core/ring/counters.ts';
import { RingReader } from '../../core/ring/ring.ts';
import type { JournalFile, JournalSlot } from './journal-file.ts';

/** What one sink of an earlier run has yet to get. */
export interface Leftover {
  slot: JournalSlot;
  /** Addressed to that sink alone and with their keys inline, so they fit into any ring. */
  frames: { bytes: Bytes; sequence: number }[];
  /** The most records that the sink had not finished, and that had left the ring or never fitted. */
  unprotected: number;
}

/**
 * Adds to `leftovers` as it goes, so that when it throws on damage, all before that is there. It reads
 * no record that reaches past `storedBytes` of the file.
 */
export function readLeftovers(file: JournalFile, leftovers: Leftover[], storedBytes: number): void {
  const decoder = new Decoder(new ShapeReader(file.shapes));
  const encoder = new FrameEncoder();
  for (const slot of file.slots.filter(({ address }) => address !== 0)) {
    const done = slot.counters.get(DONE_THROUGH);
    const ring = new RingReader(file.ring(slot.ring));
    const { published, releasedThrough, bytes, view } = ring;
    const { lastSequence } = slot;
    const cameTooLate = (sequence: number): boolean =>
      lastSequence !== undefined && Frame.isAfter(sequence, lastSequence);
    const goneThrough = cameTooLate(releasedThrough) ? (lastSequence as number) : releasedThrough;
    const unprotected = Math.max(0, (goneThrough - done) | 0);
    const leftover: Leftover = { slot, frames: [], unprotected };
    leftovers.push(leftover);
    verify((published - ring.position) >>> 0 <= ring.capacity && ring.position % 8 === 0);

    for (let previous: number | undefined; ring.readable(published) > 0; ) {
      const at = ring.offset;
      const size = view.getInt32(at, true);
      const inFile = bytes.byteOffset - file.bytes.byteOffset + at;
      if (inFile + Math.max(size, Frame.HEADER_BYTES) > storedBytes) break;
      const sequence = view.getInt32(at + Frame.SEQUENCE_AT, true);
      verify(size >= Frame.HEADER_BYTES && size % 8 === 0 && size <= ring.readable(published));
      verify(previous === undefined || sequence === ((previous + 1) | 0));
      previous = sequence;
      ring.advance(size);

      if (!Frame.isAfter(sequence, done) || cameTooLate(sequence)) continue;
      if (bytes[at + Frame.KIND_AT] === Frame.PLACEHOLDER) {
        leftover.unprotected++;
        continue;
      }
      if (!Frame.isAddressedTo(view, at, slot.address)) continue;
      decoder.seek(bytes, view, Frame.partsAt(view, at));
      const frame = transcode(decoder, at, slot.address, encoder);
      verify(decoder.position <= at + size && decoder.position > at + size - 8);
      leftover.frames.push({ bytes: frame, sequence });
    }
  }
}

/**
 * Takes leftovers from the oldest file first, and sorts them by their first record. A recovery that
 * was killed has moved the start of an old file into a newer one, so on a tie the newer comes first.
 */
export function inOrder<Each extends Leftover>(leftovers: readonly Each[]): Each[] {
  const startOf = ({ frames }: Leftover): number =>
    frames[0]?.bytes.readDoubleLE(Frame.TIME_AT) ?? 0;
  return leftovers.toReversed().sort((a, b) => startOf(a) - startOf(b));
}

/** Part by part and not as a rendered record, so that a sink's redaction still comes first. */
function transcode(decoder: Decoder, at: number, address: number, encoder: FrameEncoder): Bytes {
  const { bytes, view } = decoder;
  const level = bytes[at + Frame.LEVEL_AT] as number;
  const flags = bytes[at + Frame.FLAGS_AT] as number;
  const time = view.getFloat64(at + Frame.TIME_AT, true);
  const layers = view.getUint16(at + Frame.LAYERS_AT, true);
  verify(level < LEVELS.length && !Number.isNaN(new Date(time).getTime()));
  let end = encoder.writeHeader(encoder.beginInScratch(), Frame.RECORD, level, time);
  encoder.view.setUint16(Frame.LAYERS_AT, layers, true);
  end = encoder.writeAddresses(end, [address]);

  const copyValue = (): unknown => {
    const value = decoder.readValue();
    end = encoder.writeStyledOrValue(end, value, undefined);
    return value;
  };
  const announced = [Frame.HAS_LABELS, Frame.HAS_MESSAGE, Frame.HAS_BODY].filter(
    (flag) => flags & flag,
  );
  for (let left = announced.length + layers; left > 0; left--) copyValue();
  if (flags & Frame.HAS_ARGUMENTS)
    for (let left = Number(copyValue()); left > 0; left--) copyValue();
  return encoder.copy(encoder.endFrame(end, flags));
}

function verify(isSound: boolean): void {
  if (!isSound) throw new Error('its records are damaged');
}
