import { random } from '../../core/clock.ts';
import { clearTimeout, now, setTimeout } from '../../core/real-time.ts';
import { isThenable } from '../../core/waiting.ts';
import type { Watcher } from '../contract.ts';
import { causeChain, DeliveryError, deliveryErrorOf } from '../delivery-error.ts';
import type { DeliverySettings } from './delivery-options.ts';
import type { Waits } from './waits.ts';

const USUAL_RETRIES = 8;
/** A wrong Retry-After must not silence a sink for days. */
const MAX_RETRY_AFTER: number = 5 * 60_000;
/** For so long into an outage, a pause keeps a process alive that has nothing else to do. */
const HOLD_PROCESS = 5000;

/** Runs attempts under a time-out, with growing pauses between them, until it is cancelled. */
export class Retrier {
  /** As `Sender.isHopeless`. */
  isHopeless = false;
  readonly #settings: DeliverySettings;
  readonly #onRetry: Watcher['retrying'];
  /** Each ends one running attempt or pause. */
  readonly #interrupts = new Set<() => void>();
  /** Ends the running pause, if that is ours to end. */
  #cutPause: (() => void) | undefined;
  #isCancelled = false;
  #failingSince: number | undefined;

  constructor(settings: DeliverySettings, onRetry: Watcher['retrying']) {
    this.#onRetry = onRetry;
    this.#settings = settings;
  }

  /** Ends with the last failure, or with nothing once an attempt has worked. */
  *run(action: (signal: AbortSignal) => unknown): Waits<DeliveryError | undefined> {
    let failure: DeliveryError | undefined;
    for (let retries = 0; !this.#isCancelled; retries++) {
      const startedAt = now();
      const outcome = yield* this.#attempt(action);
      if (outcome && this.#isCancelled) break;
      failure = outcome;
      this.isHopeless = failure?.code === 'ETIMEDOUT';
      if (failure?.action !== 'retry') {
        this.#failingSince = undefined;
        return failure;
      }
      this.#failingSince ??= startedAt;
      const isSpooled = this.#onRetry(failure.message);
      if (retries >= (this.#settings.retry.retries ?? USUAL_RETRIES)) return failure;
      const delay = this.#delayAfter(retries, failure);
      const holdsProcess = !isSpooled && now() + delay - this.#failingSince < HOLD_PROCESS;
      const mayBeCut = this.#settings.retry.retries === undefined && !failure.retryAfter;
      this.isHopeless = true;
      // An attempt that was hurried is one more, so that many flushes do not use up the retries.
      if (yield this.#pause(delay, holdsProcess, mayBeCut)) retries--;
      this.isHopeless = failure.code === 'ETIMEDOUT';
    }
    const reason = failure ? `It was retrying after: ${failure.message}` : 'No answer had come.';
    return new DeliveryError(`The sink was closed. ${reason}`, {
      ...failure,
      action: 'fail',
      isRefusal: false,
    });
  }

  hurry(): void {
    this.#cutPause?.();
  }

  cancel(): void {
    this.#isCancelled = true;
    for (const interrupt of this.#interrupts) interrupt();
  }

  *#attempt(action: (signal: AbortSignal) => unknown): Waits<DeliveryError | undefined> {
    const controller = new AbortController();
    try {
      const sending = action(controller.signal);
      if (!isThenable(sending)) return undefined;
      return (yield this.#limit(sending, controller)) as DeliveryError | undefined;
    } catch (thrown) {
      return retryAfterThrow(thrown);
    }
  }

  /** Does not rely on the sender to heed its signal: many clients cannot. */
  #limit(
    sending: PromiseLike<unknown>,
    controller: AbortController,
  ): Promise<DeliveryError | undefined> {
    const { timeout } = this.#settings;
    return new Promise((resolve) => {
      const finish = (failure?: DeliveryError): void => {
        clearTimeout(timer);
        this.#interrupts.delete(interrupt);
        resolve(failure);
      };
      const interrupt = (): void => {
        const details = { action: 'retry', code: 'ETIMEDOUT' } as const;
        finish(new DeliveryError(`No answer within ${timeout} ms.`, details));
        controller.abort();
      };
      const timer = setTimeout(interrupt, timeout).unref();
      this.#interrupts.add(interrupt);
      Promise.resolve(sending).then(
        () => finish(),
        (thrown) => finish(retryAfterThrow(thrown)),
      );
    });
  }

  #delayAfter(retries: number, { retryAfter }: DeliveryError): number {
    const { minDelay, maxDelay } = this.#settings.retry;
    const ceiling = Math.min(minDelay * 2 ** Math.min(retries, 32), maxDelay);
    // The random half keeps a fleet from coming back to a recovering server all at once.
    const backoff = ceiling * (0.5 + random() / 2);
    return Math.max(backoff, Math.min(retryAfter || 0, MAX_RETRY_AFTER));
  }

  /** Resolves to whether `hurry` ended it. */
  #pause(delay: number, holdsProcess: boolean, mayBeCut: boolean): Promise<boolean> {
    return new Promise((resolve) => {
      const finish = (wasCut = false): void => {
        clearTimeout(timer);
        this.#interrupts.delete(finish);
        this.#cutPause = undefined;
        resolve(wasCut);
      };
      const timer = setTimeout(finish, delay);
      if (!holdsProcess) timer.unref();
      this.#interrupts.add(finish);
      if (mayBeCut) this.#cutPause = () => finish(true);
    });
  }
}

/** The codes of the system, and of `fetch` on Bun and on Node, for a peer that cannot be reached. */
const UNREACHABLE =
  /^(E(CONN|HOST|NET|AI_|PIPE|TIMEDOUT|NOTFOUND)|UND_ERR_|Connection|FailedToOpenSocket|TimeoutError)/;

/** Any other error may be a fault in the sink's code, which no amount of waiting mends. */
function retryAfterThrow(thrown: unknown): DeliveryError {
  const isOutage = causeChain(thrown).some(({ code, name }) => UNREACHABLE.test(`${code ?? name}`));
  return deliveryErrorOf(thrown, { action: 'retry', isOutage });
}
