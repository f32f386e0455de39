import { afterAll, beforeAll, describe, expect, test } from 'bun:test';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SyslogLoggerSink } from 'ringlog/sinks';
import { freePort, loggerWith, PATIENT, TRACE } from '../sinks/network/support.ts';
import { parseLines, tempDir } from '../support/files.ts';
import { range } from '../support/loggers.ts';
import { until } from '../support/scripts.ts';
import { makeCertificate } from './certificate.ts';
import { accepts, programPath, startServer } from './servers.ts';

const dir = tempDir();
const outputPath = join(dir, 'received.json');
const ports = { udp: 0, tcp: 0, tls: 0 };
let ca: string;
let rsyslog: Awaited<ReturnType<typeof startServer>>;
let appCount = 0;

async function start() {
  const command = [programPath('rsyslogd'), '-n', '-iNONE', '-f', join(dir, 'conf')];
  rsyslog = await startServer(
    command,
    async () => (await accepts(ports.tcp)) && accepts(ports.tls),
  );
}

beforeAll(async () => {
  for (const protocol of Object.keys(ports)) {
    while (!ports[protocol]) {
      const port = await freePort();
      if (!Object.values(ports).includes(port)) ports[protocol] = port;
    }
  }
  const { cert, certPath, keyPath } = await makeCertificate();
  ca = cert;
  const properties = [
    'syslogfacility-text',
    'syslogseverity-text',
    'hostname',
    'app-name',
    'procid',
    'msgid',
    'msg',
  ];
  writeFileSync(outputPath, '');
  writeFileSync(
    join(dir, 'conf'),
    `global(workDirectory="${dir}" defaultNetstreamDriverCAFile="${certPath}"
      defaultNetstreamDriverCertFile="${certPath}" defaultNetstreamDriverKeyFile="${keyPath}")
    module(load="imudp")
    module(load="imptcp")
    module(load="imtcp" streamDriver.name="gtls" streamDriver.mode="1" streamDriver.authMode="anon")
    module(load="mmpstrucdata")
    input(type="imudp" address="127.0.0.1" port="${ports.udp}")
    input(type="imptcp" address="127.0.0.1" port="${ports.tcp}" processOnPoller="on")
    input(type="imtcp" address="127.0.0.1" port="${ports.tls}")
    template(name="json" type="list") {
      constant(value="{")
      ${properties.map((name) => `property(name="${name}" outname="${name}" format="jsonf") constant(value=",")`).join('\n')}
      property(name="timereported" outname="time" dateFormat="rfc3339" format="jsonf")
      constant(value=",\\"data\\":") property(name="$!all-json") constant(value="}\\n")
    }
    main_queue(queue.workerThreads="1")
    action(type="mmpstrucdata" sd_name.lowercase="off")
    action(type="omfile" file="${outputPath}" template="json")`,
  );
  await start();
});
afterAll(() => rsyslog?.stop());

function connectTo(protocol, options = {}) {
  const appName = `app${++appCount}`;
  const tls = protocol === 'tls' ? { ca } : undefined;
  const settings = { host: '127.0.0.1', port: ports[protocol], protocol, tls, appName, ...options };
  const all = () =>
    parseLines(readFileSync(outputPath, 'utf8').replace(/[^\n]+$/, '')).filter(
      (each) => each['app-name'] === appName,
    );
  const received = (count) => until(() => all().length >= count).then(all);
  return { ...loggerWith(SyslogLoggerSink, settings), received };
}

describe.each(['udp', 'tcp', 'tls'])('over %s, rsyslog', (protocol) => {
  test('reads the header, the structured data and the text', async () => {
    await using sink = connectTo(protocol, { facility: 'local3', hostname: 'web1' });
    const before = Date.now();
    const fields = { userId: 7, odd: 'a"b\\c] 語', 'a b': 'x\ny' };
    sink.logger.child(TRACE, { category: 'db' }).warn('héllo\n<0>1 forged', fields);
    const [message] = await sink.received(1);
    expect(message).toMatchObject({
      'syslogfacility-text': 'local3',
      'syslogseverity-text': 'warning',
      hostname: 'web1',
      procid: `${process.pid}`,
      msgid: 'db',
      msg: '\ufeffhéllo#012<0>1 forged',
    });
    expect(message.data['rfc5424-sd']).toEqual({
      opentelemetry: TRACE,
      'fields@32473': { userId: '7', odd: fields.odd, a_b: 'x#012y' },
    });
    expect(Date.parse(message.time)).toBeGreaterThanOrEqual(before);
  });

  test('takes an oversized record as one message, and the rest in order', async () => {
    const count = protocol === 'udp' ? 50 : 5000;
    await using sink = connectTo(protocol);
    sink.logger.info('x'.repeat(50_000), { long: '"'.repeat(50_000) });
    for (const n of range(count)) sink.logger.info(`${n}`);
    const [first, ...rest] = await sink.received(count + 1);
    expect(first.msg).toEndWith('x…[cut]');
    expect(first.data['rfc5424-sd']['fields@32473'].truncated).toBe('true');
    expect(rest.map(({ msg }) => Number(msg))).toEqual(range(count));
  });
});

test('rsyslog reads newline framing', async () => {
  await using sink = connectTo('tcp', { framing: 'newline' });
  for (const text of ['a\nb', 'c']) sink.logger.info(text);
  expect((await sink.received(2)).map(({ msg }) => msg)).toEqual(['a#012b', 'c']);
});

test.each([
  ['unknown', () => ({})],
  ['for another name', () => ({ ca, serverName: 'other.test' })],
])('a certificate that is %s gets no record', async (_, tls) => {
  await using sink = connectTo('tls', { tls: tls(), retry: false });
  sink.logger.info('private');
  expect(await sink.counts()).toEqual({ written: 0, failed: 1 });
  expect(sink.errors[0].message).toMatch(/certificate|altnames/i);
});

test.each(['tcp', 'tls'])(
  'delivery over %s resumes after a restart of rsyslog',
  async (protocol) => {
    await using sink = connectTo(protocol, PATIENT);
    sink.logger.info('before');
    await sink.received(1);
    await rsyslog.stop();
    await until(async () => !(await accepts(ports[protocol])));
    sink.logger.info('meanwhile');
    await start();
    expect((await sink.received(2)).map(({ msg }) => msg)).toEqual(['before', 'meanwhile']);
  },
);
