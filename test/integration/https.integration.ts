import { afterEach, beforeAll, expect, test } from 'bun:test';
import { ServerCredentials } from '@grpc/grpc-js';
import { HttpLoggerSink, OtlpLoggerSink, WebSocketLoggerSink } from 'ringlog/sinks';
import { startCollector } from '../sinks/network/grpc-collector.ts';
import { loggerWith, startReceiver } from '../sinks/network/support.ts';
import { makeCertificate } from './certificate.ts';

const PREFIX = 'OTEL_EXPORTER_OTLP_';
const UNTRUSTING = [undefined, {}, { rejectUnauthorized: undefined }];
let pem: Awaited<ReturnType<typeof makeCertificate>>;

beforeAll(async () => {
  pem = await makeCertificate();
});
afterEach(() => {
  for (const name of Object.keys(process.env))
    if (name.startsWith(PREFIX)) delete process.env[name];
});

async function isDelivered(sink, ...args) {
  await using logged = loggerWith(sink, ...args);
  logged.logger.info('secure');
  return (await logged.counts()).written === 1;
}

test('HTTPS needs a trusted certificate of the right name', async () => {
  using server = startReceiver(undefined, { tls: { cert: pem.cert, key: pem.key } });
  const sendWith = (tls) => isDelivered(HttpLoggerSink, server.url, { tls, retry: false });
  expect(await sendWith({ ca: pem.cert })).toBe(true);
  for (const tls of UNTRUSTING) expect(await sendWith(tls)).toBe(false);
  expect(await sendWith({ ca: pem.cert, serverName: 'other.test' })).toBe(false);
});

test('OTLP shows the client certificate that the variables name', async () => {
  const tls = {
    cert: pem.cert,
    key: pem.key,
    ca: pem.cert,
    requestCert: true,
    rejectUnauthorized: true,
  };
  using server = startReceiver(undefined, { tls });
  const send = () => isDelivered(OtlpLoggerSink, { endpoint: server.url, retry: false });
  process.env[`${PREFIX}CERTIFICATE`] = pem.certPath;
  expect(await send()).toBe(false);
  process.env[`${PREFIX}CLIENT_CERTIFICATE`] = pem.certPath;
  process.env[`${PREFIX}LOGS_CLIENT_KEY`] = pem.keyPath;
  expect(await send()).toBe(true);
});

test('a secure WebSocket needs a trusted certificate', async () => {
  using server = Bun.serve({
    hostname: '127.0.0.1',
    port: 0,
    tls: { cert: pem.cert, key: pem.key },
    fetch: (request, self) => void self.upgrade(request),
    websocket: { message() {} },
  });
  const sendWith = (tls) =>
    isDelivered(WebSocketLoggerSink, `wss://127.0.0.1:${server.port}`, { tls, retry: false });
  expect(await sendWith({ ca: pem.cert })).toBe(true);
  for (const tls of UNTRUSTING) expect(await sendWith(tls)).toBe(false);
});

test('gRPC needs a trusted certificate of the right name', async () => {
  const pair = { cert_chain: Buffer.from(pem.cert), private_key: Buffer.from(pem.key) };
  using collector = await startCollector(undefined, {
    credentials: ServerCredentials.createSsl(null, [pair]),
  });
  const sendWith = (tls) =>
    isDelivered(OtlpLoggerSink, {
      protocol: 'grpc',
      endpoint: `127.0.0.1:${collector.port}`,
      tls,
      retry: false,
    });
  expect(await sendWith({ ca: pem.cert })).toBe(true);
  for (const tls of [...UNTRUSTING, { ca: pem.cert, serverName: 'other.test' }])
    expect(await sendWith(tls)).toBe(false);
});
