import type { LogLevels } from '../../core/levels.ts';
import { bodyFields, errorKeyOf, type Fields, type LogRecord } from '../../core/record.ts';
import type { LoggerSink } from '../../core/sink.ts';
import { escapeControls } from '../../core/text/terminal-text.ts';
import { toJsonValue } from '../../formats/json/value.ts';
import { CORE, ONE_AT_A_TIME, type SinkCore } from '../../sinks/contract.ts';
import { cssOf } from './css.ts';

/** The console's method for each level, and the style of its label. */
const LOOKS: Record<
  LogLevels,
  [method: 'debug' | 'log' | 'info' | 'warn' | 'error', style: string]
> = {
  TRACE: ['debug', 'gray'],
  DEBUG: ['debug', 'blue'],
  LOG: ['log', 'gray'],
  INFO: ['info', 'teal'],
  SUCCESS: ['info', 'green'],
  WARN: ['warn', 'orange'],
  ERROR: ['error', 'red'],
  FATAL: ['error', 'white.bgRed'],
};

/** A page or its workers. Elsewhere the console feeds a log service, which shows no CSS. */
export const HAS_DEVELOPER_TOOLS: boolean =
  'document' in globalThis || 'importScripts' in globalThis;

/** The console that serves while no sink is registered. It has no formats, which keeps a bundle small. */
export class ConsoleLoggerSink<Body = unknown> implements LoggerSink<Body> {
  readonly [CORE]: SinkCore = ONE_AT_A_TIME;
  protected hasColor = true;

  log(level: LogLevels, timestamp: number, body: Body): void {
    this.logBatch([{ level, timestamp, body }]);
  }

  logBatch(records: readonly LogRecord[]): void {
    for (const record of records) console[LOOKS[record.level][0]](...this.argumentsFor(record));
  }

  protected argumentsFor(record: LogRecord): unknown[] {
    const { level, levelName = level, category, tags = [], styles = [] } = record;
    const all = bodyFields(record.body);
    if (!HAS_DEVELOPER_TOOLS) {
      const fields = 'level' in all ? { ...all, 'fields.level': all.level } : all;
      return [
        toJsonValue({
          ...fields,
          level: levelName,
          ...(category && { category }),
          ...(tags[0] && { tags }),
        }),
      ];
    }
    const { message, ...rest } = all;
    const [text, fields]: [string, Fields] =
      typeof message === 'string' ? [message, rest] : ['', all];
    const edges = [
      ...new Set([
        0,
        text.length,
        ...styles.map(([start]) => start),
        ...styles.map(([, end]) => end),
      ]),
    ].sort((a, b) => a - b);
    const pieces: [style: string, text: string][] = [
      [`${LOOKS[level][1]}.bold`, levelName],
      ['gray', category ? ` ${escapeControls(category)} ` : ' '],
      ...edges
        .slice(1)
        .map((end, index): [string, string] => [
          styles.flatMap(([from, to, style]) => (from < end && end <= to ? style : [])).join('.'),
          text.slice(edges[index], end),
        ]),
      ['gray', tags.map((tag) => ` #${tag}`).join('')],
    ];
    // Doubled, so that no `%c` in the user's text styles what follows it.
    const template = pieces
      .map(([, piece]) => (this.hasColor ? '%c' : '') + piece.replaceAll('%', '%%'))
      .join('');
    const css = this.hasColor ? pieces.map(([style]) => cssOf(style)) : [];
    const error = fields[errorKeyOf(fields)];
    const objects = [
      ...(Object.keys(fields).length > 0 ? [fields] : []),
      ...(error instanceof Error ? [error] : []),
    ];
    // A console reads `%%` only if there are arguments.
    return css.length + objects.length > 0
      ? [template, ...css, ...objects]
      : [template.replaceAll('%%', '%')];
  }
}
