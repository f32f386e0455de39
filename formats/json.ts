import type { ByteBuffer } from '../core/byte-buffer.ts';
import type { Decoder } from '../core/decoder.ts';
import { bodyFields, displacedKey, type LogRecord } from '../core/record.ts';
import type { Format } from './format.ts';
import { type FlatLayout, JsonTranscriber } from './json-transcriber.ts';
import { stringify } from './json-value.ts';

const LAYOUT: FlatLayout = {
  head: (timestamp, level) => `{"time":"${new Date(timestamp).toISOString()}","level":"${level}"`,
  headKeys: ['time', 'level'],
  renamed: new Map(),
};

export class JsonFormat implements Format {
  readonly key = 'json';
  #input: Decoder | undefined;
  #transcriber: JsonTranscriber | undefined;

  line({ timestamp, level, category, tags, body }: LogRecord): string {
    const taken = [...LAYOUT.headKeys];
    let line = LAYOUT.head(timestamp, level);
    for (const [key, label] of Object.entries({ category, tags })) {
      if (label === undefined) continue;
      taken.push(key);
      line += member(key, label);
    }
    const fields = bodyFields(body);
    for (const key of Object.keys(fields)) {
      line += member(taken.includes(key) ? displacedKey(key, fields) : key, fields[key]);
    }
    return `${line}}`;
  }

  transcribe(frame: Decoder, output: ByteBuffer): boolean {
    if (this.#input !== frame) {
      this.#input = frame;
      this.#transcriber = new JsonTranscriber(frame, LAYOUT);
    }
    return (this.#transcriber as JsonTranscriber).transcribe(output);
  }
}

function member(key: string, value: unknown): string {
  const json = stringify(value);
  return json === undefined ? '' : `,${JSON.stringify(key)}:${json}`;
}
