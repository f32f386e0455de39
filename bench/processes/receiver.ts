/** Keeps what it is sent, and counts the records in it once its standard input ends. */
import generated from '@opentelemetry/otlp-proto-exporter-base/build/src/generated/root.js';

const { ExportLogsServiceRequest } = generated.opentelemetry.proto.collector.logs.v1;

/** Touched beforehand, so that no sender waits for this process's page faults. */
const store = Buffer.alloc(2 ** 30, 1);
let used = 0;
const bodies = [];
const server = Bun.serve({
  hostname: '127.0.0.1',
  port: 0,
  async fetch(request) {
    const bytes = await request.bytes();
    store.set(bytes, used);
    bodies.push([request.headers.get('content-type'), store.subarray(used, used + bytes.length)]);
    used += bytes.length;
    return new Response('');
  },
});
console.log(server.url.href);
await Bun.stdin.text();
await server.stop(true);

function numbersIn(type: string, bytes: Uint8Array): number[] {
  const text = () => new TextDecoder().decode(bytes);
  if (type.includes('ndjson')) return Bun.JSONL.parse(text()).map(({ n }) => n);
  const message = type.includes('json')
    ? JSON.parse(text())
    : ExportLogsServiceRequest.decode(bytes);
  return message.resourceLogs
    .flatMap(({ scopeLogs }) => scopeLogs.flatMap(({ logRecords }) => logRecords))
    .map(({ attributes }) => Number(attributes.find(({ key }) => key === 'n').value.intValue));
}

const numbers = new Set(bodies.flatMap(([type, bytes]) => numbersIn(type, bytes)));
console.log(JSON.stringify({ count: numbers.size }));
