import { Server, ServerCredentials } from '@grpc/grpc-js';
import generated from '@opentelemetry/otlp-proto-exporter-base/build/src/generated/root.js';

const { ExportLogsServiceRequest: Request, ExportLogsServiceResponse: Reply } =
  generated.opentelemetry.proto.collector.logs.v1;

const SERVICE = {
  Export: {
    path: '/opentelemetry.proto.collector.logs.v1.LogsService/Export',
    requestDeserialize: (bytes) => Request.toObject(Request.decode(bytes), { longs: String }),
    responseSerialize: (reply) => Buffer.from(Reply.encode(Reply.fromObject(reply)).finish()),
  },
};

/** A real gRPC server. `respond` gives a reply, or an error if it has a `code`. */
export async function startCollector(
  respond = (_index) => ({}),
  { credentials = ServerCredentials.createInsecure(), port = 0, ...options } = {},
) {
  const calls = [];
  const bodies = [];
  const server = new Server(options);
  server.addService(SERVICE, {
    async Export(call, done) {
      const reply = (await respond(calls.push(call) - 1)) ?? {};
      if (reply.code) return done(reply);
      const [{ scopeLogs }] = call.request.resourceLogs;
      bodies.push(
        ...scopeLogs.flatMap(({ logRecords }) => logRecords.map(({ body }) => body.stringValue)),
      );
      done(null, reply);
    },
  });
  const bound = await new Promise((resolve, reject) =>
    server.bindAsync(`127.0.0.1:${port}`, credentials, (error, port) =>
      error ? reject(error) : resolve(port),
    ),
  );
  return {
    port: bound,
    endpoint: `http://127.0.0.1:${bound}`,
    calls,
    bodies,
    [Symbol.dispose]: () => server.forceShutdown(),
  };
}
