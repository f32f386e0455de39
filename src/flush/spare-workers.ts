/**
 * A dev server runs a module again after each save, and nobody closes the logger of the run before.
 * So when a logger starts a worker, older loggers that are idle give theirs up. One that is used
 * again starts another, and then keeps it.
 */

/** A program may well have a few loggers, and these are never disturbed. */
const KEPT = 3;

export interface WorkerOwner {
  /** Gives up its worker if that is idle and can be rebuilt. Returns whether it did. */
  retire(newSinks: readonly string[]): boolean;
}

/** Oldest first. */
const owners = new Set<WorkerOwner>();
const retired = new WeakSet<WorkerOwner>();

export function noteWorkerOf(owner: WorkerOwner, sinks: readonly string[]): void {
  if (owners.has(owner) || retired.has(owner)) return;
  owners.add(owner);
  for (const other of [...owners].slice(0, -KEPT)) {
    if (!other.retire(sinks)) continue;
    owners.delete(other);
    retired.add(other);
  }
}

export function forgetWorkerOf(owner: WorkerOwner): void {
  owners.delete(owner);
}
