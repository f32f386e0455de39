import { Buffer } from 'node:buffer';
import type { Bytes } from '../../core/codec/byte-buffer.ts';
import { Decoder } from '../../core/codec/decoder.ts';
import { FrameEncoder } from '../../core/codec/frame-encoder.ts';
import type { Packed } from '../../core/codec/frame-output.ts';
import { SHAPE_TABLE_BYTES, ShapeReader, ShapeWriter } from '../../core/codec/shapes.ts';
import { sharedMemory } from '../../core/platform.ts';
import { bodyFields } from '../../core/record.ts';
import { KeyRule } from '../../core/redaction.ts';
import type { Settings } from '../options.ts';
import { currentExchange, currentLayers, runInContext } from './context.ts';
import type { Layers } from './layers.ts';
import { Serializers } from './serializers.ts';

const MAX_LAYERS = 8;

/** Encodes what goes into many of a logger's records only once: labels, bindings and context. */
export class Packer {
  readonly shapeTable: Bytes;
  readonly secrets: KeyRule | undefined;
  readonly serializers: Serializers | undefined;
  /** Until it has had one, a logger's calls do not look for a context. */
  hasHadContext = false;
  readonly #shapes: ShapeWriter;
  readonly #maxBytes: number;
  /** A getter may call back in while an encoder is at work, and then needs one of its own. */
  readonly #spare: FrameEncoder[] = [];

  constructor(settings: Settings, shapeTable?: Bytes) {
    this.shapeTable = shapeTable ?? (Buffer.from(sharedMemory(SHAPE_TABLE_BYTES)) as Bytes);
    this.#shapes = new ShapeWriter(this.shapeTable);
    this.secrets = KeyRule.from(settings.drain.redaction);
    this.serializers = settings.serializers && new Serializers(settings.serializers);
    this.#maxBytes = settings.maxRecordBytes;
  }

  createEncoder(): FrameEncoder {
    return new FrameEncoder(this.#shapes, this.#maxBytes, this.serializers?.forInstances);
  }

  pack(value: unknown, rule?: KeyRule): Packed {
    const encoder = this.#spare.pop() ?? this.createEncoder();
    const packed = encoder.pack(value, rule);
    this.#spare.push(encoder);
    return packed;
  }

  addLayer(outer: Layers | undefined, fields: object): Layers {
    return this.#append(outer, this.pack(this.serializers?.apply(fields) ?? fields, this.secrets));
  }

  /**
   * Returns an `addLayer` for the one field `key`, whose values are short text. It packs nothing if
   * it can help it, since a request's id goes into too few records for that to pay.
   */
  textLayerOf(key: string): (outer: Layers | undefined, text: string) => Layers {
    const isAsGiven = !this.serializers && this.secrets?.below(key) !== null;
    const shape = isAsGiven ? this.#shapes.idOf(key) : -1;
    if (shape < 0) return (outer, text) => this.addLayer(outer, { [key]: text });
    return (outer, text) => this.#append(outer, text, shape);
  }

  /** The layers that a new context builds on. */
  outerContext(): Layers | undefined {
    this.hasHadContext = true;
    return currentLayers(this);
  }

  withContext<Result>(fields: object, action: () => Result): Result {
    const layers = this.addLayer(this.outerContext(), fields);
    return runInContext({ owner: this, layers, exchange: currentExchange() }, action);
  }

  #append(layers: Layers | undefined, content: string, shape?: number): Layers {
    const outer = layers?.count === MAX_LAYERS ? this.#merge(layers) : layers;
    return { content, shape, outer, count: (outer?.count ?? 0) + 1 };
  }

  /** Keeps a long chain of children or contexts from making every record longer. */
  #merge(layers: Layers): Layers {
    const shapes = new ShapeReader(this.shapeTable);
    const decoder = new Decoder(shapes);
    const entriesOf = ({ content, shape, outer }: Layers): [string, unknown][] => [
      ...(outer ? entriesOf(outer) : []),
      ...(shape === undefined
        ? Object.entries(bodyFields(decoder.unpack(content)))
        : shapes.keys(shape).map((key): [string, unknown] => [key, content])),
    ];
    return this.#append(undefined, this.pack(Object.fromEntries(entriesOf(layers))));
  }
}
