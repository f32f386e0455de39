import type { OwnLevels } from '../../core/levels.ts';
import { type Fields, isFields } from '../../core/record.ts';
import { MAX_LINE_BYTES } from '../input/blocks.ts';
import { continues } from './continuation.ts';
import { parseJson } from './json.ts';
import { parseLogfmt } from './logfmt.ts';
import { type Multiline, multilineStartedBy } from './multiline.ts';
import { readOtlp } from './otlp.ts';
import { type Reading, readRecord } from './record.ts';
import { readText } from './text-dialects.ts';
import { readTime } from './time.ts';
import {
  named,
  nameOf,
  type Source,
  type Unwrapped,
  withoutEnvelope,
  withoutPrefix,
} from './wrappers.ts';

/** A record, or a line that is none. */
export interface Entry {
  /** What to show if it cannot be shown as a record. */
  text: string;
  reading: Reading | undefined;
  source: Source;
  /** The wrapper's, or `NaN`. */
  time: number;
  /** The entry that this line continues, as a stack does its record. */
  follows?: Entry;
  isHidden?: boolean;
}

/** A line on its way out of its wrappers. */
interface Line extends Unwrapped {
  /** With the prefixes that it came with, or with its source's name in place of an envelope. */
  shown: string;
}

/** What is known of the lines of one source. */
interface Thread {
  last?: Entry;
  isInTraceback?: boolean;
  /** The lines so far of a record that has several. */
  gathered?: { shape: Multiline; lines: Line[] };
}

/** White space, which includes a byte-order mark, and the zeros that a truncated file starts with. */
const PADDING = /^[\s\0]+/;
const NO_SOURCE: Source = {};
const MAX_SOURCES = 10_000;
const MAX_WRAPPERS = 6;

/** Turns one input's lines into entries: unwraps them, joins what was split, and finds the records. */
export class Reader {
  readonly #emit: (entry: Entry) => void;
  readonly #levels: OwnLevels;
  readonly #threads = new Map<string, Thread>();
  /** The starts of split lines, by source and stream. */
  readonly #pieces = new Map<string, Line>();
  #heldLength = 0;

  constructor(emit: (entry: Entry) => void, levels: OwnLevels = {}) {
    this.#levels = levels;
    this.#emit = emit;
  }

  read(text: string): void {
    // In a file with both kinds of line ending.
    const lines = text.includes('\r') && text.includes('}\r') ? text.split('\r') : [text];
    for (const each of lines) this.#unwrap({ text: each, shown: each, source: NO_SOURCE }, 0);
    if (this.#heldLength > MAX_LINE_BYTES || this.#threads.size + this.#pieces.size > MAX_SOURCES) {
      this.finish();
    }
  }

  /** Gives out what is still waiting for its end. */
  finish(): void {
    const pieces = [...this.#pieces.values()];
    this.#pieces.clear();
    for (const line of pieces) this.#unwrap(line, MAX_WRAPPERS);
    for (const thread of this.#threads.values()) this.#giveUpGathering(thread);
    this.#threads.clear();
    this.#heldLength = 0;
  }

  #unwrap(line: Line, depth: number): void {
    if (line.text[0] === '\ufeff') line.text = line.text.slice(1);
    const text = line.text[0] === '{' ? line.text : line.text.replace(PADDING, '');
    if (text === '') {
      // Within one of klog's values, an empty line is a tab.
      if (line.text === '\t' && this.#threadOf(line).gathered) this.#take(line, undefined);
      return;
    }
    const json =
      text[0] === '{' || /^\[\s*\{/.test(text)
        ? parseJson(text.endsWith('},') ? text.slice(0, -1) : text)
        : undefined;
    const inner =
      depth === MAX_WRAPPERS
        ? undefined
        : isFields(json)
          ? withoutEnvelope(json)
          : json
            ? undefined
            : withoutPrefix(line.text);
    if (inner) this.#enter(line, inner, json !== undefined, depth);
    else this.#take(line, json ?? parseLogfmt(line.text));
  }

  #enter(outer: Line, inner: Unwrapped, isEnvelope: boolean, depth: number): void {
    const source = { ...outer.source, ...inner.source };
    const name = nameOf(source);
    const key = `${name} ${inner.stream}`;
    const start = this.#pieces.get(key);
    const text = (start?.text ?? '') + inner.text;
    const shown = isEnvelope || start ? `${name && `${name} | `}${text}` : outer.shown;
    const line = {
      text,
      shown,
      source,
      time: start?.time ?? inner.time ?? outer.time,
      level: inner.level ?? outer.level,
    };
    if (inner.isPartial) {
      this.#pieces.set(key, line);
      this.#heldLength += inner.text.length;
      return;
    }
    this.#pieces.delete(key);
    this.#heldLength -= start?.text.length ?? 0;
    this.#unwrap(line, depth + 1);
  }

  #threadOf({ source }: Line): Thread {
    const name = nameOf(source);
    if (!this.#threads.has(name)) this.#threads.set(name, {});
    return this.#threads.get(name) as Thread;
  }

  #take(line: Line, parsed: unknown): void {
    const thread = this.#threadOf(line);
    if (this.#gather(thread, line)) return;
    this.#giveUpGathering(thread);
    if (this.#emitRecords(thread, line, parsed)) return;
    const shape = multilineStartedBy(line.text);
    if (shape) {
      thread.gathered = { shape, lines: [line] };
      this.#heldLength += line.text.length;
    } else {
      this.#emitText(thread, line);
    }
  }

  /** Returns whether the line is part of the record that is being gathered. */
  #gather(thread: Thread, line: Line): boolean {
    if (!thread.gathered) return false;
    const { shape, lines } = thread.gathered;
    const isLast = shape.last.test(line.text);
    if (!isLast && !shape.inner.test(line.text)) return false;
    lines.push(line);
    this.#heldLength += line.text.length;
    if (!isLast) return true;

    const text = lines.map((each) => each.text).join('\n');
    const whole = { ...(lines[0] as Line), text, shown: text };
    if (!shape.isJson) this.#emitText(thread, whole);
    else if (!this.#emitRecords(thread, whole, parseJson(text))) this.#giveUpGathering(thread);
    this.#takeGathered(thread);
    return true;
  }

  #takeGathered(thread: Thread): Line[] {
    const lines = thread.gathered?.lines ?? [];
    thread.gathered = undefined;
    for (const { text } of lines) this.#heldLength -= text.length;
    return lines;
  }

  #giveUpGathering(thread: Thread): void {
    if (thread.gathered)
      for (const line of this.#takeGathered(thread)) this.#emitText(thread, line);
  }

  #emitRecords(thread: Thread, line: Line, parsed: unknown): boolean {
    const found = readingsIn(parsed, this.#levels);
    for (const [reading, resource] of found) {
      const source = resource
        ? { ...line.source, ...named({ service: resource['service.name'] }) }
        : line.source;
      const text =
        found.length > 1 && reading.unreadTime !== undefined
          ? JSON.stringify(reading.line)
          : line.shown;
      this.#start(thread, { text, reading, source, time: readTime(line.time) });
    }
    return found.length > 0;
  }

  #emitText(thread: Thread, { text, shown, source, level, ...line }: Line): void {
    const time = readTime(line.time);
    const { last, isInTraceback = false } = thread;
    const own = readText(text, time);
    if (!own && last && continues(text, last.reading, isInTraceback)) {
      this.#emit({ text: shown, reading: undefined, source, time, follows: last });
    } else {
      const reading =
        own ??
        (level && {
          record: { level, timestamp: time, body: { message: text } },
          line: {},
        });
      this.#start(thread, { text: shown, reading, source, time });
    }
    // Python names the exception in the first line after the indented ones.
    thread.isInTraceback = text.startsWith('Traceback (') || (isInTraceback && /^\s/.test(text));
  }

  #start(thread: Thread, entry: Entry): void {
    thread.last = entry;
    thread.isInTraceback = false;
    this.#emit(entry);
  }
}

/** One record, an array of them, such an array under an envelope's one key, or an OTLP request. */
function readingsIn(parsed: unknown, levels: OwnLevels): [Reading, resource?: Fields][] {
  if (Array.isArray(parsed)) {
    const readings = parsed.map((item) => (isFields(item) ? readRecord(item, levels) : undefined));
    return readings.every((each) => each !== undefined) ? readings.map((each) => [each]) : [];
  }
  if (!isFields(parsed)) return [];
  const reading = readRecord(parsed, levels);
  if (reading) return [[reading]];
  if ('resourceLogs' in parsed) return readOtlp(parsed, levels);
  const [only, second] = Object.values(parsed);
  return Array.isArray(only) && second === undefined ? readingsIn(only, levels) : [];
}
