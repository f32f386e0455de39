import { EXPORTERS } from '../exporters.ts';
import { figuresOf, firstLineOf, interleaved, start } from '../harness.ts';
import { highest, resultsTable, times } from '../tables.ts';

export async function network() {
  const results = await interleaved(Object.keys(EXPORTERS), async (name) => {
    const receiver = start('receiver.ts');
    const sent = await figuresOf(start('network.ts', name, await firstLineOf(receiver)));
    receiver.stdin.end();
    const { count } = await figuresOf(receiver);
    if (count !== sent.count) throw new Error(`${name}: ${count} of ${sent.count} records came`);
    return sent;
  });
  const lead = (encoding: string) =>
    times(
      results[`ringlog, OTLP ${encoding}`].perSecond /
        highest(results, `OpenTelemetry, ${encoding}`, 'perSecond'),
    );
  return `${resultsTable(results, { perSecond: 'Records a second' })}

ringlog's OTLP rate is ${lead('protobuf')} OpenTelemetry's with protobuf, and ${lead('JSON')} with JSON.`;
}
