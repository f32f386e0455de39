import { Logger } from 'ringlog';
import { FileLoggerSink } from 'ringlog/sinks';
import * as v from 'valibot';
import { z } from 'zod';

const withFile = () => new Logger().registerSink('file', FileLoggerSink, 'a.log');

const zod = withFile().configureSink('file', {
  schema: z.object({ id: z.number() }),
  filter: ({ body }) => body.id > 0,
});
zod.info({ id: 1 });
// @ts-expect-error: id is a number
zod.info({ id: 'one' });

const valibot = withFile().configureSink('file', { schema: v.object({ id: v.number() }) });
valibot.info('text', { id: 1 });
// @ts-expect-error: id is missing
valibot.info('text');
