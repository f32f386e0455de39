import { expect, test } from 'bun:test';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SyslogLoggerSink } from 'ringlog/sinks';
import { freePort, loggerWith } from '../sinks/network/support.ts';
import { tempDir } from '../support/files.ts';
import { until } from '../support/scripts.ts';
import { accepts, programPath, startServer } from './servers.ts';

test('syslog-ng keeps every tag, and every field whose name would repeat', async () => {
  const [dir, port] = [tempDir(), await freePort()];
  const output = join(dir, 'received.json');
  writeFileSync(output, '');
  writeFileSync(
    join(dir, 'conf'),
    `@version: 3.38
    options { use-dns(no); };
    log {
      source { syslog(ip(127.0.0.1) port(${port}) transport(tcp)); };
      destination { file("${output}" template("$(format-json --key MESSAGE --scope sdata)\\n")); };
    };`,
  );
  const flags = `--foreground --no-caps -f ${dir}/conf -R ${dir}/state -p ${dir}/pid -c ${dir}/control`;
  const server = await startServer([programPath('syslog-ng'), ...flags.split(' ')], () =>
    accepts(port),
  );
  try {
    await using sink = loggerWith(SyslogLoggerSink, { host: '127.0.0.1', port, protocol: 'tcp' });
    sink.logger
      .child({}, { tags: ['a', 'b,c'] })
      .info('héllo', { tag: 'own', 'x y': 1, 'x=y': '"]' });
    await until(() => readFileSync(output, 'utf8').endsWith('\n'));
  } finally {
    await server.stop();
  }
  expect(JSON.parse(readFileSync(output, 'utf8'))).toEqual({
    MESSAGE: 'héllo',
    _SDATA: { 'fields@32473': { tag: 'a', tag_2: 'b,c', tag_3: 'own', x_y: '1', x_y_2: '"]' } },
  });
});
