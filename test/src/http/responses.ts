/** Many kinds of response, to compare what a client gets with and without the middleware. */
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { nodeLogger } from 'ringlog/http';
import { createTestLogger } from 'ringlog/testing';
import { FRAMEWORKS, listening } from './frameworks.ts';

export const OPTIONS = [
  {},
  { until: 'body' },
  { skip: () => true },
  { route: true, ip: true, headers: true, sample: 0 },
  { requestIdHeader: false },
];

const text = (value: string) => new TextEncoder().encode(value);
const fail = () => {
  // Express shows the stack to the client, and the middleware is on it.
  throw Object.assign(new Error('thrown on purpose'), { stack: 'Error: thrown on purpose' });
};
const streamOf = (last: (controller) => void) =>
  new ReadableStream({
    async start(controller) {
      controller.enqueue(text('first'));
      await new Promise((resolve) => setTimeout(resolve, 30));
      last(controller);
    },
  });

function fetchHandlers() {
  const noContent = new Response(null, { status: 204 });
  const empty = new Response(null, { status: 200 });
  const headers = new Headers({ 'cache-control': 'no-store' });
  const file = () => Bun.file(process.execPath);
  return {
    text: () => new Response('abc'),
    json: () => Response.json({ a: 1 }),
    bytes: () => new Response(text('abc')),
    blob: () => new Response(new Blob(['abc'])),
    typedBlob: () => new Response(new Blob(['abc'], { type: 'text/csv' })),
    namedBlob: () => new Response(new File(['abc'], 'a.bin')),
    form: () => new Response(new URLSearchParams('a=1')),
    stream: () => new Response(streamOf((controller) => controller.close())),
    cookies: () =>
      new Response('a', {
        headers: [
          ['set-cookie', 'a=1'],
          ['Set-Cookie', 'b=2'],
        ],
      }),
    oddHeaders: () =>
      new Response('a', { status: 418, headers: { 'X-Empty': '', 'x-latin': 'é' } }),
    ownId: () => new Response('a', { headers: { 'X-Request-Id': 'own' } }),
    redirect: () => Response.redirect('http://localhost/next', 307),
    notModified: () => new Response(null, { status: 304, headers: { etag: '"1"' } }),
    redirectWithText: () => new Response('moved', { status: 302, headers: { location: '/' } }),
    redirectWithBlob: () => new Response(new Blob(['abc']), { status: 300 }),
    rangeOfBlob: () => new Response(new Blob(['abc'])),
    sharedHeaders: () => new Response('a', { headers }),
    sharedNoContent: () => noContent,
    sharedEmpty: () => empty,
    throws: fail,
    rejects: async () => fail(),
    ...(globalThis.Bun && { range: () => new Response(file().slice(0, 4)) }),
  };
}

const NODE_HANDLERS = {
  cookies: (res) => res.writeHead(200, { 'Set-Cookie': 'a=1', 'set-cookie': 'b=2' }).end(),
  flatList: (res) => res.writeHead(200, 'Fine', ['x-a', 'x-request-id', 'x-a', '2']).end(),
  pairs: (res) =>
    res
      .writeHead(200, [
        ['x-a', '1'],
        ['x-a', '2'],
      ])
      .end(),
  merged: (res) => res.setHeader('x-a', '1').writeHead(200, { 'x-a': '2' }).end(),
  ownId: (res) => res.setHeader('X-Request-Id', 'own').end(),
  ownIdInHead: (res) => res.writeHead(200, { 'X-Request-ID': 'own' }).end(),
  badHeader(res) {
    try {
      res.writeHead(200, {
        'cache-control': 'max-age=60',
        'content-encoding': 'gzip',
        'x-bad': '\n',
      });
    } catch {
      res.writeHead(500).end();
    }
  },
  brokenOff(res) {
    res.write('first');
    setTimeout(() => res.destroy(), 30);
  },
};

/** The bytes of the answer, but for its date and the request's own id. Another's id stays in. */
function answerTo(url: URL, method: string, name: string, id: string): Promise<string> {
  const range = name.startsWith('range') ? 'range: bytes=0-3\r\n' : '';
  return new Promise((resolve) => {
    let answer = '';
    const socket = connect(Number(url.port), '127.0.0.1').setEncoding('latin1');
    socket.write(
      `${method} /app/${name} HTTP/1.1\r\nhost: a\r\nconnection: close\r\nx-request-id: ${id}\r\n${range}\r\n`,
    );
    socket.on('data', (chunk) => (answer += chunk)).on('error', () => {});
    socket.on('close', () => {
      // Bun orders and capitalises a header by whether the app has touched the headers.
      const [head, ...body] = answer.split('\r\n\r\n');
      const lines = head.toLowerCase().split('\r\n');
      const kept = lines.filter(
        (line) => line !== `x-request-id: ${id}` && !line.startsWith('date:'),
      );
      resolve([...kept.sort(), body.join()].join(' | '));
    });
  });
}

async function answersOf(server, names: string[]) {
  const answers = await Promise.all(
    names.map(async (name) => {
      const each = [];
      for (const method of ['GET', 'HEAD', 'GET'])
        each.push(await answerTo(server.url, method, name, `id${each.length}`));
      return [name, each];
    }),
  );
  await server.stop(true);
  return Object.fromEntries(answers);
}

const nameOf = (url: string) => url.split('/').at(-1);

/** The answers by the name of their handler. Without options, there is no middleware. */
export async function answersUnder(framework: string, options?: object) {
  const logger = options && createTestLogger();
  if (framework === 'writeHead') {
    const logged = logger ? nodeLogger(logger, options) : (_req, _res, next) => next();
    const server = createServer((req, res) =>
      logged(req, res, () => NODE_HANDLERS[nameOf(req.url)](res)),
    );
    return answersOf(await listening(server), Object.keys(NODE_HANDLERS));
  }
  const handlers = fetchHandlers();
  const server = await FRAMEWORKS[framework](logger, ({ url }) => handlers[nameOf(url)](), options);
  return answersOf(server, Object.keys(handlers));
}

export const COMPARED = [...Object.keys(FRAMEWORKS), 'writeHead'];

/** Each answer that the middleware changes. */
export async function differencesUnder(framework: string, allOptions = OPTIONS) {
  const plain = await answersUnder(framework);
  const differences = [];
  for (const options of allOptions) {
    for (const [name, answers] of Object.entries(await answersUnder(framework, options))) {
      const at = answers.findIndex((answer, index) => answer !== plain[name][index]);
      if (at >= 0)
        differences.push({ options, name, at, plain: plain[name][at], logged: answers[at] });
    }
  }
  return differences;
}
