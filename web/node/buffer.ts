const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { ignoreBOM: true, fatal: false });
/** `String.fromCharCode` takes its units as arguments, of which there can be only so many. */
const UNITS_AT_ONCE = 8192;

function textOfUnits(units: Uint8Array | Uint16Array): string {
  let text = '';
  for (let at = 0; at < units.length; at += UNITS_AT_ONCE) {
    text += String.fromCharCode(...units.subarray(at, at + UNITS_AT_ONCE));
  }
  return text;
}

function bytesOf(text: string, encoding = 'utf8'): Uint8Array {
  if (encoding === 'utf8') return encoder.encode(text);
  if (encoding === 'base64')
    return bytesOf(atob(text.replace(/[^\w+/]|_/g, '').replace(/^((?:.{4})*).$/, '$1')), 'latin1');
  const units = Uint16Array.from({ length: text.length }, (_, index) => text.charCodeAt(index));
  return encoding === 'latin1' ? Uint8Array.from(units) : new Uint8Array(units.buffer);
}

class Bytes extends Uint8Array {
  utf8Write(text: string, offset: number, length: number): number {
    return encoder.encodeInto(text, this.subarray(offset, offset + length)).written;
  }

  latin1Write(text: string, offset: number, length: number): number {
    return this.write(text, offset, length, 'latin1');
  }

  write(text: string, offset: number, length: number, encoding: string): number {
    const bytes = bytesOf(text, encoding).subarray(0, length);
    this.set(bytes, offset);
    return bytes.length;
  }

  utf8Slice(start: number, end: number): string {
    return this.toString('utf8', start, end);
  }

  latin1Slice(start: number, end: number): string {
    return this.toString('latin1', start, end);
  }

  override toString(encoding = 'utf8', start?: number, end?: number): string {
    const part = this.subarray(start, end);
    if (encoding === 'utf8') return decoder.decode(part);
    if (encoding === 'hex')
      return Array.from(part, (byte) => byte.toString(16).padStart(2, '0')).join('');
    if (encoding === 'utf16le') return textOfUnits(new Uint16Array(part.slice().buffer));
    return encoding === 'base64' ? btoa(textOfUnits(part)) : textOfUnits(part);
  }

  copy(target: Uint8Array, at = 0, start?: number, end?: number): void {
    target.set(this.subarray(start, end), at);
  }

  readUint8(at: number): number {
    return new DataView(this.buffer, this.byteOffset, this.length).getUint8(at);
  }
}

/** As much of Node's `Buffer` as ringlog uses. */
export const Buffer: unknown = Object.assign(Bytes, {
  alloc: (size: number) => new Bytes(size),
  allocUnsafeSlow: (size: number) => new Bytes(size),
  isBuffer: (value: unknown) => value instanceof Bytes,
  byteLength: (data: string | Uint8Array) =>
    (typeof data === 'string' ? bytesOf(data) : data).length,
  from(source: string | ArrayBuffer | Uint8Array, at?: string | number, length?: number) {
    if (typeof source === 'string') return new Bytes(bytesOf(source, at as string));
    return new Bytes(source as ArrayBuffer, at as number, length);
  },
  concat(parts: Uint8Array[]) {
    const whole = new Bytes(parts.reduce((sum, { length }) => sum + length, 0));
    let at = 0;
    for (const part of parts) {
      whole.set(part, at);
      at += part.length;
    }
    return whole;
  },
});

export function isUtf8(bytes: Uint8Array): boolean {
  return !decoder.decode(bytes).includes('\ufffd');
}
