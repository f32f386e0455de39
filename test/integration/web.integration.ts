import { afterAll, beforeAll, describe, expect, test } from 'bun:test';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { NPM_INSTALL, programIn, succeed, Workspace } from '../packaging/workspace.ts';
import { startReceiver } from '../sinks/network/support.ts';
import { parseLines } from '../support/files.ts';
import { range } from '../support/loggers.ts';
import { programPath } from './servers.ts';

const TOOLS = ['esbuild@0.28.2', 'miniflare@4.20260730.0', 'playwright-core@1.65.2'];
const IMPORTS = `import { Logger } from 'ringlog'; import * as sinks from 'ringlog/sinks'; import { style } from 'ringlog/formats';`;

const workspace = new Workspace();
let project: string;

beforeAll(async () => {
  await workspace.pack();
  project = await workspace.project(...NPM_INSTALL, workspace.tarball, ...TOOLS);
}, 400_000);

afterAll(() => workspace.remove());

async function bundled(source: string, ...flags: string[]) {
  const dir = programIn(project, { 'app.js': source });
  const esbuild = join(project, 'node_modules/.bin/esbuild');
  const { stderr } = await succeed(
    dir,
    esbuild,
    ...'app.js --bundle --format=esm --minify --outfile=out.js --log-level=warning'.split(' '),
    ...flags,
  );
  const code = readFileSync(join(dir, 'out.js'), 'utf8');
  expect([stderr, code.match(/["']node:\w+/g)]).toEqual(['', null]);
  return code;
}

/** Runs a driver on Node, and gives what it has pushed to `seen`. */
async function drive(source: string, files = {}) {
  const dir = programIn(project, {
    ...files,
    'drive.js': `const seen = []; ${source}; console.log(JSON.stringify(seen));`,
  });
  return JSON.parse((await succeed(dir, 'node', 'drive.js')).stdout);
}

/** Serves the page, and takes what it sends. */
function startSite(code: string | (() => string)) {
  const html = { headers: { 'content-type': 'text/html; charset=utf-8' } };
  return startReceiver(({ url }) => {
    if (url.pathname === '/app.js')
      return new Response(typeof code === 'string' ? code : code(), {
        headers: { 'content-type': 'text/javascript' },
      });
    return url.pathname === '/'
      ? new Response('<script type="module" src="/app.js"></script>', html)
      : undefined;
  });
}

const inChromium = (url: string, then = '') =>
  drive(`import { chromium } from 'playwright-core';
    const browser = await chromium.launch({ executablePath: '${programPath('chromium')}', args: ['--disable-quic', '--disable-background-networking'] });
    const page = await browser.newPage();
    const ended = new Promise((resolve, reject) => {
      page.on('pageerror', reject).on('console', (message) => {
        if (message.text() === 'end') resolve();
        else seen.push(Promise.all([message.type(), ...message.args().map((each) => each.jsonValue())]));
      });
    });
    try {
      await page.goto('${url}');
      await ended;
      seen.splice(0, Infinity, ...(await Promise.all(seen)));
      ${then}
    } finally { await browser.close(); }`);

async function inWorkerd(source: string, requests = 1, date = '2026-01-01') {
  const code = await bundled(source, '--platform=neutral', '--conditions=workerd');
  return drive(
    `import { Miniflare } from 'miniflare';
    const workerd = new Miniflare({ modules: true, scriptPath: 'worker.js', compatibilityDate: '${date}', host: '127.0.0.1', cf: false, handleStructuredLogs: ({ message }) => void seen.push(message) });
    try {
      await Promise.all(Array.from({ length: ${requests} }, async (_, n) => {
        await workerd.ready;
        await new Promise((resolve) => setTimeout(resolve, n * 7));
        const answer = await fetch(new URL(n, await workerd.ready));
        if (!answer.ok) throw new Error(await answer.text());
      }));
      for (let left = 1000; left > 0 && seen.filter((each) => each === 'end').length < ${requests}; left--) await new Promise((resolve) => setTimeout(resolve, 10));
    } finally { await workerd.dispose(); }`,
    { 'worker.js': code },
  );
}

const textsAt = (server, path: string) =>
  server.requests.filter(({ url }) => url.pathname.startsWith(path)).map(({ text }) => text);

describe.each(['Chromium', 'workerd'])('in %s', (runtime) => {
  /** `setUp` runs at the top of the module, and `body` in a request where there are any. */
  async function run(setUp: (url: string) => string, body: string) {
    let code = '';
    using site = startSite(() => code);
    const main = `${IMPORTS} ${setUp(site.url)} async function main() { ${body}; console.log('end'); }`;
    if (runtime === 'Chromium') code = await bundled(`${main} await main();`);
    const seen =
      runtime === 'Chromium'
        ? (await inChromium(site.url)).map(([, text]) => text)
        : await inWorkerd(
            `${main} export default { fetch: (_, __, context) => (context.waitUntil(main()), new Response()) };`,
          );
    return { site, seen: seen.filter((each) => each !== 'end') };
  }

  test('calls, children, filters, redaction, formats and sinks of every kind work', async () => {
    const { site, seen } = await run(
      (url) => `const own = [];
      const logger = new Logger({ redact: true })
        .registerSink('console', sinks.ConsoleLoggerSink, { format: { kind: 'text', time: 'none' } })
        .configureSink('console', { category: 'db' })
        .registerSink('http', sinks.HttpLoggerSink, '${url.replace('//', '//user:dummy@')}/http')
        .registerSink('loki', sinks.LokiLoggerSink, '${url}')
        .registerSink('json', sinks.OtlpLoggerSink, { url: '${url}/json', protocol: 'http/json' })
        .registerSink('protobuf', sinks.OtlpLoggerSink, { url: '${url}/protobuf' })
        .registerSink('own', class { log(_level, _time, body) { own.push(body); } });
      logger.info('at the top');`,
      `logger.child({ password: 'hunter2' }, { category: 'db' }).warn('Café {n} 😀', { n: 1.5 });
      for (let n = 0; n < 2000; n++) logger.info({ n, text: 'a\\ud800', bytes: Uint8Array.of(255), at: new Date(0), big: 1n });
      logger.error(new RangeError('postgres://a:hunter2@db'));
      await logger.flush({ strict: true });
      console.log(String(own.length));`,
    );
    expect(seen).toEqual(['[WRN] db: Café 1.5 😀 password=[REDACTED] n=1.5', '2003']);
    const lines = parseLines(textsAt(site, '/http').join(''));
    expect(lines).toHaveLength(2003);
    expect(lines.slice(-2)).toMatchObject([
      { n: 1999, text: 'a\ud800', bytes: '/w==', at: '1970-01-01T00:00:00.000Z', big: '1' },
      { error: { name: 'RangeError', message: 'postgres://a:[REDACTED]@db' } },
    ]);
    for (const path of ['/loki', '/json', '/protobuf']) {
      expect(textsAt(site, path).join()).toContain('Café 1.5 😀');
      expect(textsAt(site, path).join()).not.toContain('hunter2');
    }
  });

  test('what cannot work says so at set-up', async () => {
    const { seen } = await run(
      () => '',
      `for (const attempt of [
        () => new Logger().registerSink('a', sinks.FileLoggerSink, 'a.log'),
        () => new sinks.SyslogLoggerSink(),
        () => new Logger({ journal: 'a' }),
        () => new Logger().registerSink('a', sinks.OtlpLoggerSink, { protocol: 'grpc' }),
      ]) try { attempt(); } catch (error) { console.log(error.message); }`,
    );
    expect(seen).toEqual(Array(4).fill(expect.stringContaining('needs Bun or Node')));
  });
});

test("a browser's console gets colours, and objects that can be opened", async () => {
  using site = startSite(
    await bundled(`${IMPORTS} new Logger().warn('100%c of %s', style.red.bold('disk'), { a: 1 });
    new Logger().info('plain', { user: { id: 7 } }); console.log('end');`),
  );
  const [[type, template, ...css], second] = await inChromium(site.url);
  expect([type, template]).toEqual(['warning', '%cWARN%c %c100%%c of %cdisk%c {"a":1}%c']);
  expect(css[3]).toBe('color:red;font-weight:bold');
  expect(second.at(-1)).toEqual({ user: { id: 7 } });
});

test('pending records are sent when the page goes away', async () => {
  using site = startSite(
    await bundled(`${IMPORTS} const batch = { maxDelay: 600_000 };
    new Logger().registerSink('http', sinks.HttpLoggerSink, location.origin + '/http', { batch })
      .registerSink('loki', sinks.LokiLoggerSink, location.origin, { batch }).info('last words'); console.log('end');`),
  );
  await inChromium(
    site.url,
    `await page.goto('about:blank'); await new Promise((resolve) => setTimeout(resolve, 1000));`,
  );
  for (const path of ['/http', '/loki'])
    expect(textsAt(site, path)).toEqual([expect.stringContaining('last words')]);
});

test('in workerd, overlapping requests that flush in waitUntil lose nothing', async () => {
  using site = startReceiver(({ url }) => Bun.sleep(url.pathname === '/slow' ? 60 : 20));
  const seen = await inWorkerd(
    `${IMPORTS} const logger = new Logger().registerSink('slow', sinks.HttpLoggerSink, '${site.url}/slow').registerSink('quick', sinks.HttpLoggerSink, '${site.url}/quick');
    export default { fetch(request, _, context) {
      logger.info({ n: Number(new URL(request.url).pathname.slice(1)) });
      context.waitUntil(logger.flush({ strict: true }).then(() => console.log('end'), (error) => console.log(error.message)));
      return new Response();
    } };`,
    40,
  );
  expect(seen).toEqual(Array(40).fill('end'));
  for (const path of ['/slow', '/quick']) {
    expect(
      parseLines(textsAt(site, path).join(''))
        .map(({ n }) => n)
        .sort((a, b) => a - b),
    ).toEqual(range(40));
  }
});

test('a bundle holds only the sinks that it uses', async () => {
  const plain = await bundled(`import { Logger } from 'ringlog'; new Logger().info('hello');`);
  const formatted = await bundled(
    `import { Logger } from 'ringlog'; import { ConsoleLoggerSink } from 'ringlog/sinks'; new Logger().registerSink('a', ConsoleLoggerSink);`,
  );
  console.log(
    'Gzipped bytes:',
    ...[plain, formatted].map((code) => Bun.gzipSync(code, { level: 9 }).length),
  );
  expect([
    plain.includes('logfmt'),
    formatted.includes('logfmt'),
    /loki|resourceLogs/i.test(formatted),
  ]).toEqual([false, true, false]);
});

test('workerd with an old compatibility date, which has no WeakRef, delivers over HTTP', async () => {
  using site = startSite(() => '');
  const source = `${IMPORTS} const logger = new Logger().registerSink('http', sinks.HttpLoggerSink, '${site.url}/http');
    export default { async fetch() {
      logger.info('Hello', { hasWeakRef: 'WeakRef' in globalThis });
      await logger.flush({ strict: true });
      console.log('end');
      return new Response();
    } };`;
  await inWorkerd(source, 1, '2024-01-01');
  expect(parseLines(textsAt(site, '/http').join(''))).toMatchObject([{ hasWeakRef: false }]);
});

test("in a page, a sink's URL can be a path", async () => {
  let code = '';
  using site = startSite(() => code);
  code =
    await bundled(`${IMPORTS} const logger = new Logger().registerSink('http', sinks.HttpLoggerSink, '/http');
    logger.info('Hello');
    await logger.flush({ strict: true });
    console.log('end');`);
  await inChromium(site.url);
  expect(parseLines(textsAt(site, '/http').join(''))).toMatchObject([{ message: 'Hello' }]);
});
