import { expect, test } from 'bun:test';
import { CloudWatchLogs, CloudWatchLogsClient } from '@aws-sdk/client-cloudwatch-logs';
import { CloudWatchLoggerSink } from 'ringlog/sinks/cloudwatch';
import { range } from '../../support/loggers.ts';
import {
  everythingIn,
  GATHERED,
  inTurn,
  loggerWith,
  QUICK,
  registering,
  startReceiver,
} from '../network/support.ts';

const STREAM = { logGroupName: '/app/api', logStreamName: 'web-1' };
const DAY = 24 * 3600 * 1000;
const configFor = (endpoint) => ({
  endpoint,
  region: 'us-east-1',
  credentials: { accessKeyId: 'dummy', secretAccessKey: 'dummy', sessionToken: 'dummy-session' },
  defaultsMode: 'standard',
  maxAttempts: 1,
});
const refusal = (type, message = 'no') => Response.json({ __type: type, message }, { status: 400 });

function breaksLimits(events) {
  const bytes = events.reduce((sum, { message }) => sum + Buffer.byteLength(message) + 26, 0);
  const isUnsorted = events.some(
    ({ timestamp }, index) => timestamp < events[index - 1]?.timestamp,
  );
  const span = events.at(-1).timestamp - events[0].timestamp;
  const hasEmpty = events.some(({ message }) => !message);
  return events.length > 10_000 || bytes > 1_048_576 || isUnsorted || span > DAY || hasEmpty;
}

/** Keeps to the documented limits of PutLogEvents. */
function startService({ existing = ['Group', 'Stream'], override = inTurn() } = {}) {
  const exists = new Set(existing);
  const calls = [];
  const events = [];
  const server = startReceiver((request, index) => {
    const call = request.headers.get('x-amz-target').replace('Logs_20140328.', '');
    calls.push(call);
    const scripted = override(request, index);
    if (scripted) return scripted;
    const needs = { PutLogEvents: 'Stream', CreateLogStream: 'Group' }[call];
    if (needs && !exists.has(needs)) return refusal('ResourceNotFoundException');
    const { logEvents } = JSON.parse(request.text);
    if (!logEvents) exists.add(call.replace('CreateLog', ''));
    else if (breaksLimits(logEvents)) return refusal('AccessDeniedException', 'breaks a limit');
    else events.push(...logEvents);
    return Response.json({});
  });
  return { ...server, calls, events, client: new CloudWatchLogs(configFor(server.url)) };
}

test.each([
  [[], ['CreateLogStream', 'CreateLogGroup', 'CreateLogStream']],
  [['Group'], ['CreateLogStream']],
])('with %j in place, makes only what is missing', async (existing, creations) => {
  using service = startService({ existing });
  await using sink = loggerWith(CloudWatchLoggerSink, service.client, STREAM);
  sink.logger.info('hello');
  expect(await sink.counts()).toEqual({ written: 1, failed: 0 });
  expect(service.calls).toEqual(['PutLogEvents', ...creations, 'PutLogEvents']);
  const { time, message } = JSON.parse(service.events[0].message);
  expect([Date.parse(time), message]).toEqual([service.events[0].timestamp, 'hello']);
  expect(JSON.parse(service.requests[0].text)).toMatchObject(STREAM);
  expect(service.requests[0].headers.get('authorization')).toContain(
    '/us-east-1/logs/aws4_request',
  );
});

test('makes nothing when told not to', async () => {
  using service = startService({ existing: [] });
  await using sink = loggerWith(CloudWatchLoggerSink, service.client, { ...STREAM, create: false });
  sink.logger.info('lost');
  expect(await sink.counts()).toEqual({ written: 0, failed: 1 });
  expect(service.calls).toEqual(['PutLogEvents']);
});

test('keeps to the limits on count, bytes, order, span and empty messages', async () => {
  using service = startService();
  const batch = { maxRecords: 50_000, maxBytes: 9_000_000 };
  const sink = new CloudWatchLoggerSink(service.client, {
    ...STREAM,
    batch,
    format: ({ body }) => body,
  });
  const bodies = [
    '',
    '語'.repeat(500_000),
    ...range(12_000).map(String),
    ...range(9).map(() => 'x'.repeat(200_000)),
  ];
  const timeOf = (index) => 5 * DAY - (index === 5 ? 2 * DAY : index % 7);
  await sink.logBatch(
    bodies.map((body, index) => ({ level: 'INFO', timestamp: timeOf(index), body })),
  );
  expect(service.events).toHaveLength(bodies.length);
});

test.each([
  ['retries throttling', () => refusal('ThrottlingException'), 0, 2],
  ['splits on an invalid parameter', () => refusal('InvalidParameterException'), 0, 3],
  ['does not retry bad keys', () => refusal('UnrecognizedClientException'), 6, 1],
  [
    'counts records left out as too old or too new',
    () =>
      Response.json({
        rejectedLogEventsInfo: {
          tooOldLogEventEndIndex: 2,
          expiredLogEventEndIndex: 1,
          tooNewLogEventStartIndex: 5,
        },
      }),
    3,
    1,
  ],
])('%s', async (_, first, failed, callCount) => {
  using service = startService({ override: inTurn(first) });
  await using sink = loggerWith(CloudWatchLoggerSink, service.client, {
    ...STREAM,
    ...QUICK,
    ...GATHERED,
  });
  for (const n of range(6)) sink.logger.info({ n });
  expect(await sink.counts()).toEqual({ written: 6 - failed, failed });
  expect(service.calls).toHaveLength(callCount);
});

test('a signature error does not show the request that it quotes', async () => {
  const quote = ({ headers }) =>
    refusal('InvalidSignatureException', `No match.\n\n${[...headers.values()]}`);
  using service = startService({ override: quote });
  await using sink = loggerWith(CloudWatchLoggerSink, service.client, STREAM);
  sink.logger.info('lost');
  await sink.logger.flush();
  expect(sink.errors[0].message).toEndWith('InvalidSignatureException: No match.');
  expect(everythingIn(sink.errors)).not.toContain('dummy');
});

test('throws at registration on the bare client and on bad names', () => {
  const config = configFor('http://127.0.0.1:1');
  const client = new CloudWatchLogs(config);
  expect(registering(CloudWatchLoggerSink, new CloudWatchLogsClient(config), STREAM)).toThrow(
    'not a CloudWatchLogsClient',
  );
  expect(registering(CloudWatchLoggerSink, client, { ...STREAM, logStreamName: 'a:b' })).toThrow(
    '"logStreamName" must be',
  );
  expect(registering(CloudWatchLoggerSink, client, {})).toThrow('needs the options');
});
