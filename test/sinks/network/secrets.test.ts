import { expect, test } from 'bun:test';
import * as fc from 'fast-check';
import { HttpLoggerSink, NetworkLoggerSink, WebSocketLoggerSink } from 'ringlog/sinks';
import { runs } from '../../support/properties.ts';
import {
  answer,
  everythingIn,
  freePort,
  loggerWith,
  registering,
  startReceiver,
} from './support.ts';

// Joined here, so that a printed stack's source lines cannot hold them.
const [PASSWORD, QUERY, PATH, HEADER] = ['pw', 'qy', 'path-of-a-webhook', 'hd'].map((start) =>
  [start, 'Zq81xK', 'v93Lm'].join(''),
);
const ALL = /Zq81xK|v93Lm/;
const urlOn = (port, scheme = 'http') =>
  `${scheme}://ann:${PASSWORD}@127.0.0.1:${port}/hook/${PATH}?k=${QUERY}`;
const OPTIONS = { retry: false, headers: { 'x-api': HEADER } };

async function errorsOf(sink, ...args) {
  await using logged = loggerWith(sink, ...args);
  logged.logger.info('text');
  expect(await logged.counts()).toEqual({ written: 0, failed: 1 });
  return everythingIn(logged.errors);
}

test.each([400, 401, 500])(
  'an answer of %d that echoes the request shows no credential',
  async (status) => {
    let basic = '';
    using server = startReceiver(({ url, headers }) => {
      basic = headers.get('authorization').slice(6);
      const echo = [
        url.pathname,
        url.search,
        basic,
        atob(basic),
        headers.get('x-api').slice(0, 10),
      ];
      return answer(status, `bad request: ${echo.join(' ')}`);
    });
    const shown = await errorsOf(HttpLoggerSink, urlOn(server.port), OPTIONS);
    expect(atob(basic)).toBe(`ann:${PASSWORD}`);
    expect(shown).toContain(`answered ${status}`);
    expect(shown).not.toMatch(ALL);
    expect(shown).not.toContain(basic);
  },
);

test.each([
  ['http', HttpLoggerSink],
  ['ws', WebSocketLoggerSink],
])('a refused %s connection shows no credential', async (scheme, sink) => {
  expect(await errorsOf(sink, urlOn(await freePort(), scheme), OPTIONS)).not.toMatch(ALL);
});

test("a client's error loses its properties, its causes' and what looks like a credential", async () => {
  class Leaky extends NetworkLoggerSink {
    encode = () => '';
    send() {
      const cause = new Error(`amqp://u:${PASSWORD}@host/x?k=${QUERY} refused Bearer ${HEADER}`);
      const config = { headers: { authorization: HEADER } };
      throw Object.assign(new Error(`failed, token=${PATH}`, { cause }), { config, code: 'E_NO' });
    }
  }
  const shown = await errorsOf(Leaky, { retry: false });
  expect(shown).toContain('failed, token=*** amqp://***@host/x?*** refused Bearer ***');
  expect(shown).toContain('E_NO');
  expect(shown).not.toMatch(ALL);
});

test('a short value hides itself without garbling the rest', async () => {
  using server = startReceiver(() => answer(404, 'version 4 is not in 2040'));
  const shown = await errorsOf(HttpLoggerSink, `${server.url}/?v=4`);
  expect(shown).toContain('answered 404: version *** is not in 2040');
});

test.each([
  [`htp://ann:${PASSWORD}@host`, {}],
  ['http://127.0.0.1', { headers: { authorization: `${HEADER}\r\nx: y` } }],
  ['http://127.0.0.1', { headers: { [`key: ${HEADER}`]: '' } }],
  ['http://127.0.0.1', { headers: HEADER }],
])('a mistake in set-up shows no credential (%#)', (url, options) => {
  expect(registering(HttpLoggerSink, url, options)).toThrow(
    expect.objectContaining({ code: 'INVALID_OPTION', message: expect.not.stringMatching(ALL) }),
  );
});

test('any named secret is hidden, as it is or escaped', async () => {
  const spellings = [(text) => text, JSON.stringify, encodeURIComponent];
  const property = fc.asyncProperty(
    fc.string(),
    fc.constantFrom(...spellings),
    async (odd, spell) => {
      const secret = `Zq81xK${odd}v93Lm`;
      class Echo extends NetworkLoggerSink {
        encode = () => this.hideInErrors(secret);
        send = () => Promise.reject(new Error(`got ${spell(secret)}`));
      }
      const error = await new Echo({ retry: false }).log('INFO', 0, '').catch((thrown) => thrown);
      expect(error.message).toMatch(/^got "?\*\*\*"?$/);
    },
  );
  await fc.assert(property, runs(100));
});
