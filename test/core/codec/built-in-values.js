/** One of each of the runtime's classes, with what its JSON has to hold. It runs on Bun and on Node. */
import { createHash, createSecretKey } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { Socket } from 'node:net';
import { PassThrough } from 'node:stream';
import { MIMEType } from 'node:util';

const form = new FormData();
form.append('a', 'one');
form.append('a', 'two');
const aborted = new AbortController();
aborted.abort('enough');
const channel = new MessageChannel();
channel.port1.close();
const key = await crypto.subtle.generateKey({ name: 'AES-GCM', length: 128 }, false, ['encrypt']);

export const VALUES = {
  request: [
    new Request('http://a.test/x', { method: 'PUT', headers: { a: 'b' } }),
    /PUT.*a.test\/x.*"a":"b"/,
  ],
  response: [new Response('x', { status: 404, headers: { a: 'b' } }), /404.*"a":"b"/],
  headers: [new Headers({ a: 'b' }), /^{"a":"b"}$/],
  query: [new URLSearchParams('a=1&a=2'), /^{"a":\["1","2"\]}$/],
  form: [form, /"a":\["one","two"\]/],
  blob: [new Blob(['abc'], { type: 'image/png' }), /Blob.*image\/png.*"size":3/],
  file: [new File(['abc'], 'a.txt'), /a\.txt.*"size":3/],
  signal: [aborted.signal, /AbortSignal.*"aborted":true.*enough/],
  controller: [aborted, /AbortController.*"aborted":true/],
  event: [new Event('tick'), /Event.*tick/],
  messageEvent: [new MessageEvent('message', { data: 'hello' }), /hello/],
  exception: [new DOMException('late', 'TimeoutError'), /TimeoutError.*late/],
  key: [key, /CryptoKey.*AES-GCM/],
  secretKey: [createSecretKey(Buffer.from('hunter2')), /^(?!.*hunter2).*KeyObject/],
  locale: [new Intl.Locale('fr-CA'), /^"fr-CA"$/],
  numberFormat: [new Intl.NumberFormat('de'), /Intl.NumberFormat.*"de"/],
  decoder: [new TextDecoder(), /TextDecoder.*utf-8/],
  mime: [new MIMEType('text/plain'), /text\/plain/],
  shared: [new SharedArrayBuffer(3), /^"AAAA"$/],
  boxed: [[Object(5n), Object(Symbol('s'))], /^\["5","Symbol\(s\)"\]$/],
  readStream: [
    createReadStream(process.execPath).destroy(),
    /^(?!.*_readableState).*ReadStream.*"path"/,
  ],
  ...Object.fromEntries(
    Object.entries({
      Promise: Promise.resolve(1),
      WeakMap: new WeakMap(),
      WeakSet: new WeakSet(),
      WeakRef: new WeakRef(form),
      FinalizationRegistry: new FinalizationRegistry(() => {}),
      Generator: (function* () {})(),
      'Map Iterator': new Map().keys(),
      ReadableStream: new ReadableStream(),
      WritableStream: new WritableStream(),
      TransformStream: new TransformStream(),
      TextEncoder: new TextEncoder(),
      EventTarget: new EventTarget(),
      MessagePort: channel.port1,
      Socket: new Socket(),
      PassThrough: new PassThrough(),
    }).map(([name, value]) => [name, [value, new RegExp(`^(?=.{1,400}$).*${name}`)]]),
  ),
  hash: [createHash('sha1'), /^(?!{}$)/],
};
