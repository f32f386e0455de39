import type { Decoder } from '../../core/codec/decoder.ts';
import * as Frame from '../../core/codec/frame.ts';
import type { ShapeReader } from '../../core/codec/shapes.ts';
import { LEVELS, type LogLevels } from '../../core/levels.ts';
import {
  bodyFields,
  displacedKey,
  type Fields,
  type LogRecord,
  setField,
} from '../../core/record.ts';
import { StyledText } from '../../core/text/styled-text.ts';
import { parseMarkup } from '../../formats/message/markup.ts';
import { isFillable, renderMessage, templateOf } from '../../formats/message/message.ts';
import type { ShowValue } from '../../formats/message/printf.ts';
import {
  type CallArguments,
  fieldsBesideMessage,
  keepErrors,
  placeSecond,
  takeFieldsAfterError,
} from './call-arguments.ts';
import type { Frames } from './frames.ts';

/** A frame that was written again after redaction carries all of a record's labels. */
type Labels = Frame.Labels & Pick<LogRecord, 'template' | 'styles'>;

type Message = string | StyledText;

/** Builds the record that a frame stands for: renders its message and merges its fields. */
export class RecordReader {
  readonly decoder: Decoder;
  recordsRead = 0;

  constructor(decoder: Decoder) {
    this.decoder = decoder;
  }

  get shapes(): ShapeReader {
    return this.decoder.shapes as ShapeReader;
  }

  readLabels(frames: Frames, at: number): Labels | undefined {
    this.decoder.seek(frames.bytes, frames.view, Frame.partsAt(frames.view, at));
    const flags = frames.bytes[at + Frame.FLAGS_AT] as number;
    return flags & Frame.HAS_LABELS ? (this.decoder.readValue() as Labels) : undefined;
  }

  /** `clean` sees each value before it can find its way into the message. */
  read(
    frames: Frames,
    at: number,
    clean?: (value: unknown) => unknown,
    show?: ShowValue,
  ): LogRecord {
    const { decoder } = this;
    this.recordsRead++;
    const flags = frames.bytes[at + Frame.FLAGS_AT] as number;
    const labels = this.readLabels(frames, at);
    let message = flags & Frame.HAS_MESSAGE ? (decoder.readValue() as Message) : undefined;
    const fieldsAt = decoder.position;
    let bound: Fields | undefined;
    for (let left = frames.view.getUint16(at + Frame.LAYERS_AT, true); left > 0; left--) {
      const layer = bodyFields(this.#readPart(clean));
      bound = bound ? { ...bound, ...layer } : layer;
    }
    let call: CallArguments = {
      own: flags & Frame.HAS_BODY ? [this.#readPart(clean)] : [],
      args: [],
    };
    if (flags & Frame.HAS_ARGUMENTS) {
      for (let left = decoder.readValue() as number; left > 0; left--) {
        call.args.push(this.#readPart(clean));
      }
    }

    let written = message === undefined ? undefined : String(message);
    if (flags & Frame.BODY_FOLLOWS)
      call = placeSecond(templateOf(message as Message), call) ?? call;
    if (call.args.length > 0) {
      call = takeFieldsAfterError(templateOf(message as Message), call);
      if (call.args.length === 0 && written === '') message = written = undefined;
    }
    if (flags & Frame.HAS_MARKUP && typeof message === 'string') message = parseMarkup(message);
    let { own, args } = call;
    const mayHoldValues = own.length > 0 && Frame.PLACEHOLDER_SIGN.test(written ?? '');
    if (message !== undefined && (args.length > 0 || mayHoldValues)) {
      const isNamed = own.length > 0 && isFillable(written as string, decoder.position - fieldsAt);
      const fields = isNamed ? merge(bound, fieldsBesideMessage(own[0])) : undefined;
      message = renderMessage(message, args, fields, show);
      own = keepErrors(call);
    }

    const record: LogRecord = {
      level: LEVELS[frames.bytes[at + Frame.LEVEL_AT] as number] as LogLevels,
      timestamp: frames.view.getFloat64(at + Frame.TIME_AT, true),
      body: undefined,
    };
    if (written !== undefined && written !== String(message)) record.template = written;
    if (labels) {
      const { prefix, ...shown } = labels;
      Object.assign(record, shown);
      if (prefix !== undefined) [message, own] = addPrefix(prefix, message, own);
    }
    if (message instanceof StyledText && message.ranges.length > 0) record.styles = message.ranges;
    record.body = buildBody(message?.toString(), bound, own);
    return record;
  }

  #readPart(clean: ((value: unknown) => unknown) | undefined): unknown {
    const value = this.decoder.readValue();
    return clean ? clean(value) : value;
  }
}

function merge(bound: Fields | undefined, own: Fields): Fields {
  return bound ? { ...bound, ...own } : own;
}

/** Without a message of the call's own, the prefix goes before the one in the body. */
function addPrefix(
  prefix: string,
  message: Message | undefined,
  own: unknown[],
): [Message, unknown[]] {
  if (message !== undefined) return [StyledText.join([prefix, message]), own];
  const { message: inner, ...rest } = bodyFields(own[0]);
  return typeof inner === 'string' ? [prefix + inner, [rest]] : [prefix.trimEnd(), own];
}

function buildBody(
  message: string | undefined,
  bound: Fields | undefined,
  own: unknown[],
): unknown {
  if (message === undefined) return bound ? merge(bound, bodyFields(own[0])) : own[0];
  if (own.length === 0 && !bound) return message;
  const fields = own.length > 0 ? fieldsBesideMessage(own[0]) : {};
  const body: Fields = { message };
  // Several times as fast as spreading into an object that already has a key.
  for (const key in bound) setField(body, key, bound[key]);
  for (const key in fields) setField(body, key, fields[key]);
  if (fields.message !== undefined) body[displacedKey('message', body)] = fields.message;
  body.message = message;
  return body;
}
