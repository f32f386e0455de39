import type { ConnectionOptions } from 'node:tls';
import type { TlsOptions } from './endpoint.ts';

/** The `tls` option as `node:tls` takes it. */
export function socketOptionsOf(tls: TlsOptions, host: string): ConnectionOptions {
  const isAddress = process.getBuiltinModule('node:net').isIP(host.replace(/^\[|\]$/g, '')) > 0;
  return {
    ca: tls.ca as string | string[] | undefined,
    cert: tls.cert,
    key: tls.key,
    servername: tls.serverName ?? (isAddress ? undefined : host),
    rejectUnauthorized: tls.rejectUnauthorized ?? true,
  };
}
