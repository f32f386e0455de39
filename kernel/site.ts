/**
 * Reads a frame into a signature and slots. The signature holds all that decides the form of the
 * line: level, labels, template, shapes and the types of values. The slots point at the values.
 */
import * as Frame from '../core/codec/layout';
import { FIRST_VALUE_SLOT } from '../formats/plan/operations';
import { MAX_SLOTS, SIGNATURE, SIGNATURE_BYTES, SLOTS } from '../worker/plans/kernel-memory';
import { contentOf, DECLINED, operandOf, tagOf } from './bytes';
import { SCATTER } from './cache';
import { keysOf } from './shapes';
import { includes } from './text';
import { skipText, skipValue } from './values';

const ERROR_PARTS = 4;
// No word of types is below zero.
const CONSTANT_MESSAGE = -1;
const TEMPLATE_MESSAGE = -2;

export let signatureSize = 0;
export let signatureHash: u64 = 0;
export let slotCount = 0;
let frameEnd = 0;

export function setSlot(slot: i32, value: i32): void {
  store<i32>(slot << 2, value, SLOTS);
}

export function slotValue(slot: i32): i32 {
  return load<i32>(slot << 2, SLOTS);
}

/** Returns false if no plan can take the frame. */
export function readSite(book: i32, frame: i32): bool {
  const flags: i32 = load<u8>(frame, Frame.FLAGS_AT);
  const layers: i32 = load<u16>(frame, Frame.LAYERS_AT);
  frameEnd = frame + load<i32>(frame);
  signatureSize = 0;
  signatureHash = 0;
  slotCount = FIRST_VALUE_SLOT;
  sign(book);
  sign(i32(load<u8>(frame, Frame.LEVEL_AT)) | (flags << 8) | (layers << 16));

  let at = frame + Frame.HEADER_BYTES + 4 * i32(load<u16>(frame, Frame.TARGETS_AT));
  if (flags & Frame.HAS_LABELS) at = signBytes(at, skipValue(at, frameEnd));
  if (flags & Frame.HAS_MESSAGE && at !== DECLINED) at = readMessage(at, flags);
  at = readValues(at, flags & Frame.HAS_BODY ? layers + 1 : layers);
  if (flags & Frame.HAS_ARGUMENTS && at !== DECLINED) {
    sign(operandOf(at));
    at = readValues(contentOf(at), operandOf(at));
  }
  return at !== DECLINED && at <= frameEnd && signatureSize <= SIGNATURE_BYTES;
}

function sign(word: i32): void {
  store<i32>(min(signatureSize, SIGNATURE_BYTES), word, SIGNATURE);
  signatureSize += 4;
  signatureHash = (rotl(signatureHash, 5) ^ u64(u32(word))) * SCATTER;
}

/** Signs a value whole. */
function signBytes(value: i32, end: i32): i32 {
  if (end === DECLINED || signatureSize + end - value > SIGNATURE_BYTES) return DECLINED;
  let at = value;
  for (; at + 4 <= end; at += 4) sign(load<i32>(at));
  sign(load<i32>(at) & ((1 << ((end - at) * 8)) - 1));
  return end;
}

/** A message that rendering would leave as it is may differ each time, so it gets a slot. */
function readMessage(message: i32, flags: i32): i32 {
  if (tagOf(message) === Frame.CONSTANT) {
    sign(CONSTANT_MESSAGE);
    sign(operandOf(message));
    return contentOf(message);
  }
  const end = tagOf(message) === Frame.UTF8 ? skipText(message, frameEnd) : DECLINED;
  if (end === DECLINED) return DECLINED;
  if (!isTemplate(contentOf(message), operandOf(message), flags)) return readValues(message, 1);
  sign(TEMPLATE_MESSAGE);
  return signBytes(message, end);
}

function isTemplate(text: i32, size: i32, flags: i32): bool {
  // A tag starts with <, and a colour code with an escape.
  if (flags & Frame.HAS_MARKUP && (includes(text, size, 0x3c) || includes(text, size, 0x1b)))
    return true;
  if (!(flags & (Frame.HAS_BODY | Frame.HAS_ARGUMENTS))) return false;
  const hasBrace = includes(text, size, 0x7b) || includes(text, size, 0x7d);
  return size === 0 || hasBrace || includes(text, size, 0x25); // %
}

/** A type is the four bits of its tag. A word of the signature has a 1, and then up to seven. */
function readValues(first: i32, count: u32): i32 {
  const end = frameEnd;
  let at = first;
  let slot = slotCount;
  let types = 1;
  for (let left = count; left > 0; left--) {
    if (at === DECLINED || at >= end || slot >= MAX_SLOTS) return DECLINED;
    const tag = tagOf(at);
    const hasParts = tag === Frame.OBJECT || tag === Frame.ERROR;
    // A number is one type, however it is stored, and so is a boolean.
    types =
      (types << 4) | (tag === Frame.FLOAT64 ? Frame.INT32 : tag === Frame.TRUE ? Frame.FALSE : tag);
    if (hasParts || left === 1 || types >= 1 << 28) {
      sign(types);
      types = 1;
    }
    if (hasParts) {
      slotCount = slot;
      at = tag === Frame.OBJECT ? readObject(at) : readValues(at + 1, ERROR_PARTS);
      slot = slotCount;
      continue;
    }
    if (tag > Frame.NULL) setSlot(slot++, at);
    if (tag === Frame.UTF8) at = skipText(at, end);
    else if (tag === Frame.INT32) at += 5;
    else if (tag === Frame.FLOAT64) at += 9;
    else at = skipValue(at, end);
  }
  slotCount = slot;
  return at;
}

function readObject(object: i32): i32 {
  const keys = keysOf(object);
  if (keys === DECLINED) return DECLINED;
  sign(operandOf(object));
  return readValues(contentOf(object), operandOf(keys));
}
