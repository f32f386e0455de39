import { DeliveryError, deliveryErrorOf } from './delivery-error.ts';
import type { DeliverySettings } from './delivery-options.ts';

/** A wrong Retry-After must not silence a sink for days. */
const MAX_RETRY_AFTER: number = 5 * 60_000;
/** For so long into an outage, a pause keeps a process alive that has nothing else to do. */
const HOLD_PROCESS = 5000;

/** Runs attempts under a time-out, with growing pauses between them, until it is cancelled. */
export class Retrier {
  readonly #settings: DeliverySettings;
  /** Each ends one running attempt or pause. */
  readonly #interrupts = new Set<() => void>();
  #isCancelled = false;
  #failingSince: number | undefined;

  constructor(settings: DeliverySettings) {
    this.#settings = settings;
  }

  /** Resolves to the last failure, or to nothing once an attempt has worked. */
  async run(action: (signal: AbortSignal) => unknown): Promise<DeliveryError | undefined> {
    let failure: DeliveryError | undefined;
    for (let retries = 0; !this.#isCancelled; retries++) {
      const outcome = await this.#attempt(action);
      if (outcome && this.#isCancelled) break;
      failure = outcome;
      if (failure?.action !== 'retry') {
        this.#failingSince = undefined;
        return failure;
      }
      if (retries >= this.#settings.retry.retries) return failure;
      await this.#pause(this.#delayAfter(retries, failure));
    }
    const reason = failure ? `It was retrying after: ${failure.message}` : 'No answer had come.';
    return new DeliveryError(`The sink was closed. ${reason}`, { ...failure, action: 'fail' });
  }

  cancel(): void {
    this.#isCancelled = true;
    for (const interrupt of this.#interrupts) interrupt();
  }

  /** Does not rely on `action` to heed its signal: many clients cannot. */
  #attempt(action: (signal: AbortSignal) => unknown): Promise<DeliveryError | undefined> {
    const { timeout } = this.#settings;
    const controller = new AbortController();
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
      new Promise((settle) => settle(action(controller.signal))).then(
        () => finish(),
        (thrown) => finish(deliveryErrorOf(thrown, { action: 'retry' })),
      );
    });
  }

  #delayAfter(retries: number, { retryAfter }: DeliveryError): number {
    const { minDelay, maxDelay } = this.#settings.retry;
    const ceiling = Math.min(minDelay * 2 ** Math.min(retries, 32), maxDelay);
    // The random half keeps a fleet from coming back to a recovering server all at once.
    const backoff = ceiling * (0.5 + Math.random() / 2);
    return Math.max(backoff, Math.min(retryAfter || 0, MAX_RETRY_AFTER));
  }

  #pause(delay: number): Promise<void> {
    const now = performance.now();
    this.#failingSince ??= now;
    const holdsProcess = now + delay - this.#failingSince < HOLD_PROCESS;
    return new Promise((resolve) => {
      const finish = (): void => {
        clearTimeout(timer);
        this.#interrupts.delete(finish);
        resolve();
      };
      const timer = setTimeout(finish, delay);
      if (!holdsProcess) timer.unref();
      this.#interrupts.add(finish);
    });
  }
}
