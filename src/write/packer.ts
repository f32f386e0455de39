import { Buffer } from 'node:buffer';
import { hasToJson } from '../../core/codec/built-ins.ts';
import type { Bytes } from '../../core/codec/byte-buffer.ts';
import { Decoder } from '../../core/codec/decoder.ts';
import { readSafely } from '../../core/codec/error-parts.ts';
import { FrameEncoder } from '../../core/codec/frame-encoder.ts';
import { ALWAYS_KEPT, type Packed } from '../../core/codec/frame-output.ts';
import { SHAPE_TABLE_BYTES, ShapeReader, ShapeWriter } from '../../core/codec/shapes.ts';
import { sharedMemory } from '../../core/platform.ts';
import { bodyFields, type Fields, isFields } from '../../core/record.ts';
import { loadRedaction } from '../../features/load.ts';
import type { KeyRule } from '../../features/redaction/key-rule.ts';
import type { Settings } from '../options.ts';
import { type Context, currentContext, currentExchange, runInContext } from './context.ts';
import type { Layers } from './layers.ts';
import { Serializers } from './serializers.ts';

/** A longer chain of children or of contexts is merged, or each record and the heap would grow. */
const MAX_CHAIN = 8;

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
  #decoder: Decoder | undefined;

  constructor(settings: Settings, shapeTable?: Bytes) {
    this.shapeTable = shapeTable ?? (Buffer.from(sharedMemory(SHAPE_TABLE_BYTES)) as Bytes);
    this.#shapes = new ShapeWriter(this.shapeTable);
    const { redaction } = settings.drain;
    this.secrets = redaction && loadRedaction().KeyRule.from(redaction);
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
    const key = soleKeyOf(fields);
    const shape = key === undefined ? -1 : this.#shapeOf(key);
    if (key === undefined || shape < 0) return this.#addPacked(outer, fields);
    return this.addField(outer, key, readSafely(fields, key), shape);
  }

  /** A short value is kept as it is. It is mostly an id, and in too few records for packing to pay. */
  addField(
    outer: Layers | undefined,
    key: string,
    value: unknown,
    shape: number = this.#shapeOf(key),
  ): Layers {
    const isShort =
      typeof value === 'string' ? value.length <= ALWAYS_KEPT : typeof value === 'number';
    if (shape < 0 || !isShort) return this.#addPacked(outer, { [key]: value });
    return this.#append(outer, value as string | number, shape);
  }

  /** The context that a new one lies within. */
  outerContext(): Context | undefined {
    this.hasHadContext = true;
    const context = currentContext(this);
    return context?.outer === undefined ? context : this.#shortened(context);
  }

  withContext<Result>(fields: object, action: () => Result): Result {
    const outer = this.outerContext();
    const layers = this.addLayer(undefined, fields);
    const isLeftOut = outer?.isLeftOut ?? false;
    return runInContext(
      { owner: this, layers, outer, exchange: currentExchange(), isLeftOut },
      action,
    );
  }

  /** Returns false if there is no context to add to. */
  addContext(fields: object): boolean {
    const context = currentContext(this);
    if (context) context.layers = this.addLayer(context.layers, fields);
    return context !== undefined;
  }

  /** The fields of the innermost layer, as a sink would get them. */
  fieldsOf({ content, shape }: Layers): Fields {
    this.#decoder ??= new Decoder(new ShapeReader(this.shapeTable));
    const shapes = this.#decoder.shapes as ShapeReader;
    return shape === undefined
      ? bodyFields(this.#decoder.unpack(content as Packed))
      : { [shapes.keys(shape)[0] as string]: content };
  }

  /** The id of the shape with only this key. It is -1 if there is none yet, or if the value may be changed. */
  #shapeOf(key: string): number {
    const { serializers, secrets } = this;
    const shape = this.#shapes.root.child(key);
    const isAsGiven = !serializers && (secrets === undefined || shape?.below(secrets) !== null);
    return shape && isAsGiven ? shape.id : -1;
  }

  #addPacked(outer: Layers | undefined, fields: object): Layers {
    return this.#append(outer, this.pack(this.serializers?.apply(fields) ?? fields, this.secrets));
  }

  #append(layers: Layers | undefined, content: Layers['content'], shape?: number): Layers {
    const outer = layers?.count === MAX_CHAIN ? this.#merge(layers) : layers;
    return { content, shape, outer, count: (outer?.count ?? 0) + 1, mergedFields: 0 };
  }

  #shortened(context: Context): Context {
    const chain: Layers[] = [];
    for (let each: Context | undefined = context; each; each = each.outer)
      chain.unshift(each.layers);
    if (chain.length < MAX_CHAIN) return context;
    const layers = chain
      .slice(1)
      .flatMap(outermostFirst)
      .reduce(
        (outer, { content, shape }) => this.#append(outer, content, shape),
        chain[0] as Layers,
      );
    const { exchange, isLeftOut } = context;
    return { owner: this, layers, outer: undefined, exchange, isLeftOut };
  }

  /** An earlier merge is packed again only once the newer fields are as many, or time would grow with the square. */
  #merge(layers: Layers): Layers {
    let fields: Fields = {};
    let mergedFields = 0;
    let outer: Layers | undefined = layers;
    for (; outer && outer.mergedFields <= mergedFields; outer = outer.outer) {
      fields = { ...this.fieldsOf(outer), ...fields };
      mergedFields = Object.keys(fields).length;
    }
    return { content: this.pack(fields), shape: undefined, outer, count: 0, mergedFields };
  }
}

function outermostFirst(layers: Layers): Layers[] {
  return layers.outer ? [...outermostFirst(layers.outer), layers] : [layers];
}

function soleKeyOf(fields: object): string | undefined {
  try {
    const keys = isFields(fields) && !hasToJson(fields) ? Object.keys(fields) : [];
    return keys.length === 1 ? keys[0] : undefined;
  } catch {
    // A revoked Proxy, which the encoder has a mark for.
    return undefined;
  }
}
