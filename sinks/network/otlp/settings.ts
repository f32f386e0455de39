import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import {
  aCount,
  aName,
  anObject,
  checkOptions,
  either,
  invalidOption,
  oneOf,
} from '../../../core/options.ts';
import type { Fields } from '../../../core/record.ts';
import { checkedApart, plainHeaders, plainUrl, requireBun, type TlsOptions } from '../endpoint.ts';
import { HTTP_CHECKS, type HttpDeliveryOptions } from '../request.ts';

/** What is left out comes from the `OTEL_*` variables, read at registration. */
export interface OtlpSinkOptions extends HttpDeliveryOptions {
  /** The collector's base URL, to which `v1/logs` is added. Default: `http://localhost:4318`. */
  endpoint?: string | URL | undefined;
  /** The whole URL, used as it is. It wins over `endpoint`. */
  url?: string | URL | undefined;
  /** Default: `http/protobuf`. */
  protocol?: 'http/protobuf' | 'http/json' | undefined;
  serviceName?: string | undefined;
  /** Attributes of the resource, such as `deployment.environment.name`. */
  resource?: Record<string, unknown> | undefined;
  /** Further attributes of a record are left out and counted in it. Default: no limit. */
  maxAttributes?: number | undefined;
  /** Longer attribute strings are cut to so many characters. Default: no limit. */
  maxAttributeLength?: number | undefined;
}

/** Options with the environment worked in. The worker's copy of it may be of another time. */
export interface OtlpSettings extends HttpDeliveryOptions {
  isResolved: true;
  isDisabled: boolean;
  url: string;
  headers: Record<string, string>;
  isJson: boolean;
  resource: Fields;
  maxAttributes: number;
  maxAttributeLength: number;
}

const OWNER = 'OtlpLoggerSink';

export function resolveSettings(options: OtlpSinkOptions | OtlpSettings = {}): OtlpSettings {
  if (options !== null && Object.hasOwn(options, 'isResolved')) return options as OtlpSettings;
  const given = options as OtlpSinkOptions;
  checkOptions(OWNER, given, {
    ...HTTP_CHECKS,
    endpoint: checkedApart,
    url: checkedApart,
    protocol: oneOf('http/protobuf', 'http/json'),
    serviceName: aName,
    resource: anObject,
    maxAttributes: either(oneOf(0), aCount),
    maxAttributeLength: either(oneOf(0), aCount),
  });
  const timeout = numberIn('EXPORTER_OTLP_LOGS_TIMEOUT', 'EXPORTER_OTLP_TIMEOUT');
  return {
    isResolved: true,
    isDisabled: variable('SDK_DISABLED')?.toLowerCase() === 'true',
    url: urlOf(given),
    headers: {
      ...plainHeaders(OWNER, pairsIn('EXPORTER_OTLP_HEADERS')),
      ...plainHeaders(OWNER, pairsIn('EXPORTER_OTLP_LOGS_HEADERS')),
      ...plainHeaders(OWNER, given.headers),
    },
    isJson: (given.protocol ?? protocolFromEnvironment()) === 'http/json',
    gzip: given.gzip ?? exporterVariable('COMPRESSION')?.toLowerCase() === 'gzip',
    tls: given.tls ?? tlsFromEnvironment(),
    resource: resourceOf(given),
    maxAttributes: given.maxAttributes ?? limitIn('COUNT'),
    maxAttributeLength: given.maxAttributeLength ?? limitIn('VALUE_LENGTH'),
    timeout: given.timeout ?? (timeout === 0 ? Infinity : timeout),
    retry: given.retry,
    batch: {
      maxRecords: given.batch?.maxRecords ?? (numberIn('BLRP_MAX_EXPORT_BATCH_SIZE') || undefined),
      maxBytes: given.batch?.maxBytes,
      maxDelay: given.batch?.maxDelay ?? numberIn('BLRP_SCHEDULE_DELAY'),
    },
  };
}

function urlOf({ url, endpoint }: OtlpSinkOptions): string {
  const whole =
    url ?? (endpoint === undefined ? variable('EXPORTER_OTLP_LOGS_ENDPOINT') : undefined);
  if (whole !== undefined) return plainUrl(OWNER, whole, ['http', 'https']);
  const base = endpoint ?? variable('EXPORTER_OTLP_ENDPOINT') ?? 'http://localhost:4318';
  const result = new URL(plainUrl(OWNER, base, ['http', 'https']));
  result.pathname = `${result.pathname.replace(/\/$/, '')}/v1/logs`;
  return result.href;
}

function resourceOf({ serviceName, resource }: OtlpSinkOptions): Fields {
  const named = (name: string | undefined): Fields => (name ? { 'service.name': name } : {});
  return {
    'service.name': `unknown_service:${basename(process.execPath)}`,
    'telemetry.sdk.name': 'ringlog',
    'telemetry.sdk.language': 'nodejs',
    ...pairsIn('RESOURCE_ATTRIBUTES'),
    ...named(variable('SERVICE_NAME')),
    ...resource,
    ...named(serviceName),
  };
}

function protocolFromEnvironment(): string | undefined {
  const protocol = exporterVariable('PROTOCOL')?.toLowerCase();
  if (protocol !== 'grpc') return protocol;
  throw invalidOption(
    `${OWNER} does not speak gRPC, which the environment asks for. ` +
      `Set "protocol", and an "endpoint" on the collector's HTTP port.`,
  );
}

function tlsFromEnvironment(): TlsOptions | undefined {
  const [ca, cert, key] = ['CERTIFICATE', 'CLIENT_CERTIFICATE', 'CLIENT_KEY'].map((name) => {
    const path = exporterVariable(name);
    if (path === undefined) return undefined;
    requireBun(`OTEL_EXPORTER_OTLP_${name}`);
    try {
      return readFileSync(path, 'utf8');
    } catch {
      // The value stays out of the message: it may be the key itself and not its path.
      throw invalidOption(`${OWNER} cannot read the file that OTEL_EXPORTER_OTLP_${name} names.`);
    }
  });
  return (ca ?? cert ?? key) === undefined ? undefined : { ca, cert, key };
}

/** An empty variable counts as unset. */
function variable(name: string): string | undefined {
  return process.env[`OTEL_${name}`]?.trim() || undefined;
}

function exporterVariable(name: string): string | undefined {
  return variable(`EXPORTER_OTLP_LOGS_${name}`) ?? variable(`EXPORTER_OTLP_${name}`);
}

/** The first of the variables that holds a whole number. */
function numberIn(...names: string[]): number | undefined {
  const text = names.map(variable).find((value) => /^\d+$/.test(value ?? ''));
  return text === undefined ? undefined : Number(text);
}

function limitIn(kind: string): number {
  return numberIn(`LOGRECORD_ATTRIBUTE_${kind}_LIMIT`, `ATTRIBUTE_${kind}_LIMIT`) ?? Infinity;
}

/** Percent-encoded `key=value` pairs. One that is malformed voids the whole variable. */
function pairsIn(name: string): Record<string, string> {
  const pairs: [string, string][] = [];
  for (const pair of variable(name)?.split(',') ?? []) {
    if (pair.trim() === '') continue;
    const at = pair.indexOf('=');
    if (at <= 0) return {};
    try {
      const [key, value] = [pair.slice(0, at).trim(), pair.slice(at + 1).trim()];
      pairs.push([decodeURIComponent(key), decodeURIComponent(value)]);
    } catch {
      return {};
    }
  }
  return Object.fromEntries(pairs);
}
