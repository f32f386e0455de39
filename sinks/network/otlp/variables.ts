/** The `OTEL_*` environment variables. Names are given without that prefix. */
import { environment } from '../../../core/platform.ts';
import { warnOnStderr } from '../../../core/warning.ts';
import { plainHeaders } from '../endpoint.ts';

type Pair = [key: string, value: string];

/** An empty variable counts as unset. */
export function variable(name: string): string | undefined {
  return environment()[`OTEL_${name}`]?.trim() || undefined;
}

export function exporterVariable(name: string): string | undefined {
  return variable(`EXPORTER_OTLP_LOGS_${name}`) ?? variable(`EXPORTER_OTLP_${name}`);
}

/** The first of the variables that holds a whole number. */
export function numberIn(...names: string[]): number | undefined {
  const text = names.map(variable).find((value) => /^\d+$/.test(value ?? ''));
  return text === undefined ? undefined : Number(text);
}

export function limitIn(kind: string): number {
  return numberIn(`LOGRECORD_ATTRIBUTE_${kind}_LIMIT`, `ATTRIBUTE_${kind}_LIMIT`) ?? Infinity;
}

/** A malformed pair is left out alone. The warning does not quote it, as it may be a credential. */
export function headersIn(name: string): Record<string, string> {
  const headers: Record<string, string> = {};
  pairsIn(name).forEach((pair, index) => {
    try {
      Object.assign(headers, plainHeaders(name, Object.fromEntries([pair as Pair])));
    } catch {
      warnOnStderr(
        `item ${index + 1} of OTEL_${name} is left out: it is not a header's name=value.`,
      );
    }
  });
  return headers;
}

/** Here the specification has one malformed pair void the whole variable. */
export function resourceAttributes(): Record<string, string> {
  const pairs = pairsIn('RESOURCE_ATTRIBUTES');
  if (!pairs.includes(undefined)) return Object.fromEntries(pairs as Pair[]);
  const position = pairs.indexOf(undefined) + 1;
  warnOnStderr(`OTEL_RESOURCE_ATTRIBUTES is ignored: item ${position} is not a key=value.`);
  return {};
}

/** Percent-encoded pairs, with `undefined` for each that is malformed. */
function pairsIn(name: string): (Pair | undefined)[] {
  const items =
    variable(name)
      ?.split(',')
      .filter((item) => item.trim() !== '') ?? [];
  return items.map((item) => {
    const at = item.indexOf('=');
    try {
      const pair = [item.slice(0, at), item.slice(at + 1)].map((part) =>
        decodeURIComponent(part.trim()),
      );
      return at > 0 && pair[0] !== '' ? (pair as Pair) : undefined;
    } catch {
      return undefined;
    }
  });
}
