import { DeliveryError, deliveryErrorOf } from '../delivery-error.ts';
import { judgeStatus, parseRetryAfter } from '../request.ts';
import type { Answer, Client, Envelope } from './sdk.ts';

export const FLUSH_TIMEOUT = 10_000;

/** What an answer of the SDK's means for its envelope: nothing, if Sentry has it. */
export async function refusalOf(
  answer: Answer,
  envelope: Envelope,
  client: Client,
): Promise<DeliveryError | undefined> {
  let { statusCode: status, headers } = answer;
  const transport = client.getTransport?.();
  if (status === undefined && transport) {
    // Only the transport tells a failed request from a rate limit, and only if it has room.
    await transport.flush(FLUSH_TIMEOUT);
    try {
      ({ statusCode: status, headers } = await transport.send(envelope));
    } catch (thrown) {
      const { message, code } = deliveryErrorOf(thrown, {});
      return new DeliveryError(`Could not reach Sentry: ${message}`, { action: 'retry', code });
    }
  }
  if (status === undefined || status === 429) {
    // Sentry asks that these be discarded. Waiting would also hold up what is not limited.
    return new DeliveryError('Sentry has set a rate limit, or the quota is used up.', { status });
  }
  const verdict = judgeStatus(status);
  const retryAfter = parseRetryAfter(headers?.['retry-after']);
  return (
    verdict && new DeliveryError(`Sentry answered ${status}.`, { ...verdict, status, retryAfter })
  );
}
