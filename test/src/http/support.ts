import { createTestLogger } from 'ringlog/testing';

export const TRACE_ID = '4bf92f3577b34da6a3ce929d0e0e4736';
export const SPAN_ID = '00f067aa0ba902b7';
export const TRACEPARENT = `00-${TRACE_ID}-${SPAN_ID}-01`;
export const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
export const LOOPBACK = { hostname: '127.0.0.1', port: 0 };

/** A logger, and a server that `start` makes with it. */
export function serving(start) {
  const logger = createTestLogger();
  const server = start(logger);
  const records = () => logger.records.map(({ level, body }) => ({ level, ...body }));
  return {
    logger,
    server,
    records,
    request: (path, init?) => fetch(server.url.origin + path, { redirect: 'manual', ...init }),
    [Symbol.asyncDispose]: () => server.stop(true),
  };
}
