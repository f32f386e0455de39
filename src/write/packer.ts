import { AsyncLocalStorage } from 'node:async_hooks';
import { Buffer } from 'node:buffer';
import type { Bytes } from '../../core/codec/byte-buffer.ts';
import { Decoder } from '../../core/codec/decoder.ts';
import { Encoder } from '../../core/codec/encoder.ts';
import type { Packed } from '../../core/codec/frame-output.ts';
import { SHAPE_TABLE_BYTES, ShapeReader, ShapeWriter } from '../../core/codec/shapes.ts';
import { sharedMemory } from '../../core/platform.ts';
import { bodyFields } from '../../core/record.ts';
import { KeyRule } from '../../core/redaction.ts';
import type { Settings } from '../options.ts';
import { Serializers } from './serializers.ts';

/** Fields that go into many records: encoded once, then copied. Later layers win. */
export type Layers = readonly Packed[];

const MAX_LAYERS = 8;

/** Encodes what goes into many of a logger's records only once: labels, bindings and context. */
export class Packer {
  readonly shapeTable: Bytes;
  readonly secrets: KeyRule | undefined;
  readonly serializers: Serializers | undefined;
  /** Created on first use, so that a logger without context never asks for one. */
  context: AsyncLocalStorage<Layers> | undefined = undefined;
  readonly #shapes: ShapeWriter;
  readonly #maxBytes: number;
  /** A getter may call back in while an encoder is at work, and then needs one of its own. */
  readonly #spare: Encoder[] = [];

  constructor(settings: Settings, shapeTable?: Bytes) {
    this.shapeTable = shapeTable ?? (Buffer.from(sharedMemory(SHAPE_TABLE_BYTES)) as Bytes);
    this.#shapes = new ShapeWriter(this.shapeTable);
    this.secrets = KeyRule.from(settings.drain.redaction);
    this.serializers = settings.serializers && new Serializers(settings.serializers);
    this.#maxBytes = settings.maxRecordBytes;
  }

  createEncoder(): Encoder {
    return new Encoder(this.#shapes, this.#maxBytes, this.serializers?.forInstances);
  }

  pack(value: unknown, rule?: KeyRule): Packed {
    const encoder = this.#spare.pop() ?? this.createEncoder();
    const packed = encoder.pack(value, rule);
    this.#spare.push(encoder);
    return packed;
  }

  addLayer(layers: Layers | undefined, fields: object): Layers {
    const layer = this.pack(this.serializers?.apply(fields) ?? fields, this.secrets);
    if (!layers) return [layer];
    return layers.length < MAX_LAYERS ? [...layers, layer] : [this.#merge(layers), layer];
  }

  withContext<Result>(fields: object, action: () => Result): Result {
    this.context ??= new AsyncLocalStorage();
    return this.context.run(this.addLayer(this.context.getStore(), fields), action);
  }

  /** Keeps a long chain of children or contexts from making every record longer. */
  #merge(layers: Layers): Packed {
    const decoder = new Decoder(new ShapeReader(this.shapeTable));
    const entries = layers.flatMap((layer) => Object.entries(bodyFields(decoder.unpack(layer))));
    return this.pack(Object.fromEntries(entries));
  }
}
