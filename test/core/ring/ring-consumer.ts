import { parentPort } from 'node:worker_threads';
import { KIND_AT, PADDING } from '../../../core/codec/frame.ts';
import { RingReader } from '../../../core/ring/ring.ts';

parentPort.on('message', ({ memory, count }) => {
  const ring = new RingReader(memory);
  const frames = [];
  while (frames.length < count) {
    const readable = ring.readable(ring.published);
    let at = ring.offset;
    while (at < ring.offset + readable && ring.bytes[at + KIND_AT] !== PADDING) {
      const end = at + ring.view.getInt32(at, true);
      frames.push(ring.bytes.toString('hex', at, end));
      at = end;
    }
    ring.advance(at - ring.offset);
    ring.release(ring.position, frames.length);
    if (readable === 0) Bun.sleepSync(0.05);
  }
  parentPort.postMessage(frames);
});
