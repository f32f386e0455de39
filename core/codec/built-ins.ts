/** What to log for the runtime's own classes, whose data is behind getters or among internals. */
import { type Fields, setField } from '../record.ts';
import { withOutputAsText } from './error-parts.ts';

// biome-ignore lint/suspicious/noExplicitAny: these objects are recognised by their properties
type Unknown = Record<string, any>;

/** Getters that describe an object, and on no built-in class start any work or hold a secret. */
const TELLING = `name type size lastModified path filename url href method status statusText state
  readyState aborted reason signal locked done encoding message data detail code wasClean error
  timeStamp protocol hostname port pathname search hash remoteAddress remotePort localAddress
  localPort bytesRead bytesWritten readable writable destroyed pid exitCode signalCode killed
  threadId algorithm extractable usages asymmetricKeyType highWaterMark desiredSize byteLength
  pendingRequests development`.split(/\s+/);

/** Returns `value` itself if it is to be written by its own enumerable properties. */
export function describeInstance(value: object): unknown {
  if (value instanceof RegExp || value instanceof Symbol) return value.toString();
  if ([String, Number, Boolean, BigInt].some((type) => value instanceof type))
    return value.valueOf();
  if (hasToJson(value)) return value.toJSON();
  if (typeof SharedArrayBuffer === 'function' && value instanceof SharedArrayBuffer)
    return new Uint8Array(value);
  const described = describeHttp(value) ?? describeStream(value);
  if (described) return described;
  if ('exitCode' in value && Object.hasOwn(value, 'stderr')) return withOutputAsText({ ...value });
  const isOpaque = value instanceof Event || !hasOwnKeys(value);
  if (!isOpaque) return value;
  if (isBuiltIn(value)) return describeOpaque(value);
  // A class with only private fields can still say what it is.
  const text = typeof value.toString === 'function' ? value.toString() : '[object ';
  return typeof text === 'string' && !text.startsWith('[object ') ? text : value;
}

export const hasToJson = (value: object): value is { toJSON(): unknown } =>
  typeof (value as { toJSON?: unknown }).toJSON === 'function';

function describeHttp(value: Unknown): Fields | undefined {
  if ('rawHeaders' in value && 'httpVersion' in value) {
    const { method, originalUrl, url, statusCode, statusMessage, headers, socket } = value;
    if (!method) return { statusCode, statusMessage, headers };
    const { remoteAddress, remotePort } = socket ?? {};
    return { method, url: originalUrl ?? url, headers, remoteAddress, remotePort };
  }
  if ('headersSent' in value && typeof value.getHeaders === 'function') {
    const { method, host, path, statusCode } = value;
    const headers = value.getHeaders();
    return statusCode === undefined ? { method, host, path, headers } : { statusCode, headers };
  }
  if (!('bodyUsed' in value && 'headers' in value)) return undefined;
  const { method, url, status, statusText, headers } = value;
  if (status === undefined) return { method, url, headers };
  return { status, statusText: statusText || undefined, url: url || undefined, headers };
}

/** A Node stream or socket has kilobytes of state, under names that start with an underscore. */
function describeStream(value: Unknown): Fields | undefined {
  if (!('_readableState' in value || '_writableState' in value)) return undefined;
  const described = tellingProperties(value);
  for (const key of Object.keys(value)) {
    const isPlain = !key.startsWith('_') && /string|number|boolean/.test(typeof value[key]);
    if (isPlain) setField(described, key, value[key]);
  }
  return described;
}

function describeOpaque(value: Unknown): unknown {
  const type = typeNameOf(value);
  if (['Headers', 'URLSearchParams', 'FormData'].includes(type)) return entriesOf(value as never);
  if (['Intl.Locale', 'MIMEType', 'MIMEParams'].includes(type)) return String(value);
  // From another realm, such as a `node:vm` context.
  if (type === 'Map' && Symbol.iterator in value) return new Map(value as never);
  if (type === 'Set' && Symbol.iterator in value) return new Set(value as never);
  if (type.startsWith('Intl.')) return { '@type': type, ...value.resolvedOptions?.() };
  const described = tellingProperties(value);
  return Object.keys(described).length > 1 ? described : `[${type}]`;
}

function tellingProperties(value: Unknown): Fields {
  const described: Fields = { '@type': typeNameOf(value) };
  for (const key of TELLING) {
    try {
      const found = value[key];
      if ((found ?? '') !== '' && typeof found !== 'function') described[key] = found;
    } catch {
      // Some getters work only in some states.
    }
  }
  return described;
}

/** A name that comes more than once gets an array. */
function entriesOf(entries: Iterable<[string, unknown]>): Fields {
  const groups = new Map<string, unknown[]>();
  for (const [name, value] of entries) groups.get(name)?.push(value) ?? groups.set(name, [value]);
  return Object.fromEntries(
    [...groups].map(([name, all]) => [name, all.length > 1 ? all : all[0]]),
  );
}

function hasOwnKeys(value: object): boolean {
  for (const key in value) if (Object.hasOwn(value, key)) return true;
  return false;
}

/** Node writes many of its classes in JavaScript. They keep their state under symbols, or are global. */
function isBuiltIn(value: Unknown): boolean {
  const type = value.constructor;
  if (Symbol.toStringTag in value) return value[Symbol.toStringTag] !== 'Module';
  if (typeof type !== 'function' || type === Object || type.name === 'Object') return false;
  const isNative = Function.prototype.toString.call(type).includes('[native code]');
  return (
    isNative || Reflect.get(globalThis, type.name) === type || Reflect.ownKeys(value).length > 0
  );
}

function typeNameOf(value: Unknown): string {
  const tag = (value as Record<symbol, unknown>)[Symbol.toStringTag];
  const name = value.constructor?.name;
  const isTagBetter = !name || name === 'Object' || name === 'Iterator' || `${tag}`.includes('.');
  return String((isTagBetter ? tag : name) ?? name);
}
