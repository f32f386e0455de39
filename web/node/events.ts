type Listener = (...args: never[]) => void;

type Listeners = Map<string, [Listener, isOnce: boolean][]>;

/** Not a field, because an object may inherit the methods without having run the constructor. */
const byEmitter = new WeakMap<object, Listeners>();

function listenersOf(emitter: object): Listeners {
  if (!byEmitter.has(emitter)) byEmitter.set(emitter, new Map());
  return byEmitter.get(emitter) as Listeners;
}

/** The methods of Node's emitter that programs use on a logger. */
export class EventEmitter {
  on(event: string, listener: Listener, isOnce = false): this {
    this.emit('newListener', event, listener);
    listenersOf(this).set(event, [...(listenersOf(this).get(event) ?? []), [listener, isOnce]]);
    return this;
  }

  addListener(event: string, listener: Listener): this {
    return this.on(event, listener);
  }

  once(event: string, listener: Listener): this {
    return this.on(event, listener, true);
  }

  off(event: string, listener: Listener): this {
    const all = listenersOf(this).get(event) ?? [];
    const last = all.findLastIndex(([each]) => each === listener);
    listenersOf(this).set(
      event,
      all.filter((_, index) => index !== last),
    );
    return this;
  }

  removeListener(event: string, listener: Listener): this {
    return this.off(event, listener);
  }

  removeAllListeners(event?: string): this {
    if (event === undefined) listenersOf(this).clear();
    else listenersOf(this).delete(event);
    return this;
  }

  listenerCount(event: string): number {
    return listenersOf(this).get(event)?.length ?? 0;
  }

  emit(event: string, ...args: unknown[]): boolean {
    const all = listenersOf(this).get(event) ?? [];
    for (const [listener, isOnce] of all) {
      if (isOnce) this.off(event, listener);
      listener.apply(this, args as never[]);
    }
    return all.length > 0;
  }
}
