import { clearInterval, now, setInterval } from '../../core/real-time.ts';
import type { BarrierKind } from '../../worker/protocol.ts';
import type { Connection } from './connection.ts';
import type { Consumer } from './consumer.ts';

const CHECK_INTERVAL = 25;
/** Even past its deadline, a blocking wait gives the sinks that are well a moment to finish. */
const GRACE = 100;

export interface Patience {
  timeout: number;
  /** If set, the time-out counts from then. Otherwise it starts anew whenever a sink advances. */
  since?: number;
  /** Whether the wait keeps the process alive. */
  holdsProcess: boolean;
}

/** Asks sinks to drain, flush or close, and waits for them. Both waits return the ones that did not. */
export class Barrier {
  readonly #waiting = new Map<Connection, { progress: string; at: number }>();
  #onDone: (() => void) | undefined;

  constructor(connections: Iterable<Connection>, kind: BarrierKind) {
    const at = now();
    for (const connection of [...connections]) {
      this.#waiting.set(connection, { progress: connection.progress, at });
      connection.request(kind, () => {
        this.#waiting.delete(connection);
        if (this.#waiting.size === 0) this.#onDone?.();
      });
    }
  }

  async wait({ timeout, since, holdsProcess }: Patience): Promise<Connection[]> {
    const stuck: Connection[] = [];
    await Promise.resolve();
    this.#poll();
    if (this.#waiting.size === 0) return stuck;
    await new Promise<void>((resolve) => {
      const timer = setInterval(() => {
        this.#poll();
        stuck.push(...this.#takeOverdue(timeout, since));
        if (this.#waiting.size === 0) this.#onDone?.();
      }, CHECK_INTERVAL);
      if (!holdsProcess) timer.unref();
      this.#onDone = () => {
        clearInterval(timer);
        resolve();
      };
    });
    return stuck;
  }

  block(deadline: number): Connection[] {
    let end = Math.max(deadline, now() + GRACE);
    while (this.#waiting.size > 0) {
      const consumers = this.#consumers;
      this.#poll();
      const time = now();
      // A worker that is starting, or was just replaced, has had no chance yet.
      if (consumers.some(({ isReady }) => !isReady)) end = Math.max(end, time + GRACE);
      const hasChanged = this.#consumers.some((consumer) => !consumers.includes(consumer));
      if (time >= end) break;
      if (!hasChanged && !this.#consumers.map((each) => each.block()).includes(true)) break;
    }
    return [...this.#waiting.keys()];
  }

  get #consumers(): Consumer[] {
    return [...new Set([...this.#waiting.keys()].map(({ link }) => link.consumer))];
  }

  #poll(): void {
    for (const consumer of this.#consumers) consumer.poll();
  }

  #takeOverdue(timeout: number, since: number | undefined): Connection[] {
    const time = now();
    const overdue: Connection[] = [];
    for (const [connection, last] of this.#waiting) {
      const { progress, link } = connection;
      if (progress !== last.progress || !link.consumer.isReady) {
        this.#waiting.set(connection, { progress, at: time });
        if (since === undefined) continue;
      }
      if (time - (since ?? last.at) < timeout) continue;
      this.#waiting.delete(connection);
      overdue.push(connection);
    }
    return overdue;
  }
}

/** Blocks for sinks, and returns those in the worker that ran out the time. */
export function blockUnlessStuck(
  connections: readonly Connection[],
  kind: BarrierKind,
  timeout: number,
): Connection[] {
  // A sink that ran out the last wait and has not moved since would only run out this one too.
  const moving = connections.filter(({ stuckAt, progress }) => stuckAt !== progress);
  const left = new Barrier(moving, kind).block(now() + timeout);
  const stuck = left.filter(({ isInWorker }) => isInWorker);
  for (const connection of stuck) connection.stuckAt = connection.progress;
  return stuck;
}
