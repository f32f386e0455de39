import type { Pen } from './pen.ts';

/** Escaped text in runs of one pen each, so that it can be measured and cut before it is painted. */
export class PaintedText {
  text = '';
  readonly #runs: { end: number; pen: Pen }[] = [];
  #cursor = 0;

  append(text: string, pen: Pen): void {
    this.text += text;
    this.#runs.push({ end: this.text.length, pen });
  }

  /** Slices must be taken from left to right. */
  slice(start = 0, end = this.text.length): string {
    let painted = '';
    for (let at = start; at < end; ) {
      const run = this.#runs[this.#cursor] as { end: number; pen: Pen };
      if (run.end <= at) {
        this.#cursor++;
        continue;
      }
      painted += run.pen.write(this.text.slice(at, Math.min(run.end, end)));
      at = run.end;
    }
    return painted;
  }
}
