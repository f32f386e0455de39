import { expect, test } from 'bun:test';
import { WebSocketLoggerSink } from 'ringlog/sinks';
import { range } from '../../support/loggers.ts';
import { runScript, until } from '../../support/scripts.ts';
import {
  answer,
  everythingIn,
  GATHERED,
  loggerWith,
  QUICK,
  registering,
  startReceiver,
  startTcp,
} from './support.ts';

function startServer({ refusals = 0, onMessage = (_socket, _count) => {}, ...limits } = {}) {
  const seen = { numbers: [], handshakes: [], closeCodes: [], sockets: [] };
  const server = Bun.serve({
    hostname: '127.0.0.1',
    port: 0,
    fetch(request) {
      if (seen.handshakes.push(request.headers.toJSON()) <= refusals)
        return new Response('', { status: 503 });
      server.upgrade(request);
    },
    websocket: {
      ...limits,
      open: (socket) => void seen.sockets.push(socket),
      message: (socket, text) => onMessage(socket, seen.numbers.push(JSON.parse(text).n)),
      close: (_, code) => void seen.closeCodes.push(code),
    },
  });
  const host = `127.0.0.1:${server.port}`;
  return { ...seen, host, url: `ws://${host}`, [Symbol.dispose]: () => void server.stop(true) };
}

test('has delivered one message for each record when a flush ends, and says goodbye', async () => {
  using server = startServer();
  const options = { headers: { 'x-key': 'k' }, protocols: ['logs'] };
  const sink = loggerWith(WebSocketLoggerSink, `ws://ann:pw@${server.host}`, options);
  for (const n of range(5000)) sink.logger.info({ n });
  expect(await sink.counts()).toEqual({ written: 5000, failed: 0 });
  expect(server.numbers).toEqual(range(5000));
  expect(sink.thread()).toBe('worker');
  expect(server.handshakes).toMatchObject([
    { 'x-key': 'k', 'sec-websocket-protocol': 'logs', authorization: `Basic ${btoa('ann:pw')}` },
  ]);
  await sink.logger.close();
  await until(() => server.closeCodes.length > 0);
  expect(server.closeCodes).toEqual([1000]);
});

test('connects again after refused handshakes and after an idle connection is closed', async () => {
  using server = startServer({ refusals: 2 });
  await using sink = loggerWith(WebSocketLoggerSink, server.url, QUICK);
  sink.logger.info({ n: 0 });
  await sink.logger.flush();
  server.sockets[0].close();
  sink.logger.info({ n: 1 });
  expect(await sink.counts()).toEqual({ written: 2, failed: 0 });
  expect(server.numbers).toEqual([0, 1]);
});

test('sends a batch again when the connection is cut in its middle', async () => {
  using server = startServer({ onMessage: (socket, count) => count === 2 && socket.terminate() });
  await using sink = loggerWith(WebSocketLoggerSink, server.url, { ...QUICK, ...GATHERED });
  for (const n of range(4)) sink.logger.info({ n });
  expect(await sink.counts()).toEqual({ written: 4, failed: 0 });
  expect(server.numbers).toEqual([0, 1, 0, 1, 2, 3]);
});

test('a message that the server calls too big fails alone', async () => {
  using server = startServer({
    onMessage: (socket, count) => server.numbers[count - 1] === 0 && socket.close(1009),
  });
  await using sink = loggerWith(WebSocketLoggerSink, server.url, GATHERED);
  for (const n of range(4)) sink.logger.info({ n });
  expect(await sink.counts()).toEqual({ written: 3, failed: 1 });
});

test('times out on a silent server, and leaves no socket open', async () => {
  await using server = await startTcp((socket) => socket.resume());
  await using sink = loggerWith(WebSocketLoggerSink, `ws://127.0.0.1:${server.port}`, {
    ...QUICK,
    timeout: 30,
  });
  sink.logger.info('unheard');
  expect(await sink.counts()).toEqual({ written: 0, failed: 1 });
  expect(sink.errors[0].cause.code).toBe('ETIMEDOUT');
  await until(() => server.sockets.size === 0);
});

test.each(['worker', 'inline'])('lets a program in %s mode end by itself', async (mode) => {
  using server = startServer();
  const { code, stderr } = await runScript(
    `import { WebSocketLoggerSink } from 'ringlog/sinks';
    new Logger({ mode: '${mode}' }).registerSink('out', WebSocketLoggerSink, '${server.url}').info({ n: 1 });`,
  );
  expect({ code, stderr, numbers: server.numbers }).toEqual({ code: 0, stderr: '', numbers: [1] });
});

test("lets an app's own Worker end by itself", async () => {
  using server = startServer();
  const job = `import { Logger } from 'ringlog';
    import { WebSocketLoggerSink } from 'ringlog/sinks';
    new Logger().registerSink('out', new WebSocketLoggerSink('${server.url}')).info({ n: 1 });`;
  const { code } = await runScript(`new Worker('./job.ts');`, { files: { 'job.ts': job } });
  expect({ code, numbers: server.numbers }).toEqual({ code: 0, numbers: [1] });
});

test('says why a handshake failed, without the credentials', async () => {
  using server = startReceiver(() => answer(404));
  const url = `ws://user:dummy-password@127.0.0.1:${server.port}/dummy-token-in-the-path?key=dummy-key`;
  await using sink = loggerWith(WebSocketLoggerSink, url, { retry: false });
  sink.logger.info('refused');
  expect(await sink.counts()).toEqual({ written: 0, failed: 1 });
  expect(sink.errors[0].message).toMatch(/404|101/);
  expect(everythingIn(sink.errors)).not.toMatch(/dummy-/);
});

test('keeps an idle connection in the log worker', async () => {
  let connections = 0;
  using server = Bun.serve({
    hostname: '127.0.0.1',
    port: 0,
    fetch: (request, self) => void self.upgrade(request),
    websocket: { open: () => void connections++, message() {} },
  });
  await using sink = loggerWith(WebSocketLoggerSink, `ws://127.0.0.1:${server.port}`);
  for (const pause of [1300, 0]) {
    sink.logger.info('again');
    await sink.logger.flush();
    await Bun.sleep(pause);
  }
  expect(connections).toBe(1);
});

test('throws at registration on a URL of another kind', () => {
  expect(registering(WebSocketLoggerSink, 'http://127.0.0.1')).toThrow('ws:// or wss://');
});
