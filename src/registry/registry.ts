import { addressOf } from '../../core/codec/frame.ts';
import { LoggerError } from '../../core/errors.ts';
import { aName, invalidOption, passes } from '../../core/options.ts';
import { clearTimeout, setTimeout, type Timer } from '../../core/real-time.ts';
import type { Journal } from '../../features/journal/journal.ts';
import { ConsoleLoggerSink } from '../../sinks/console.ts';
import type { SinkOptions } from '../../sinks/options.ts';
import { wait } from '../lane/barrier.ts';
import type { Lanes } from '../lane/lanes.ts';
import { Pacer } from '../lane/pacer.ts';
import type { Settings } from '../options.ts';
import { localRecipe } from './local-recipe.ts';
import { Registration } from './registration.ts';
import { Routes } from './routes.ts';

const MAX_PAST_NAMES = 4096;

export type SinkArguments = readonly [name: string, sink: unknown, ...args: unknown[]];

/** The registered sinks by name. It opens each on a lane when a record needs it. */
export class Registry {
  readonly byName: Map<string, Registration> = new Map();
  readonly lanes: Lanes;
  /** False when `open` has work to do before the next record. */
  isOpen = false;
  readonly routes: Routes = new Routes(this.byName);
  readonly pacer: Pacer;
  readonly #settings: Settings;
  readonly #journal: Journal | undefined;
  readonly #onActive: () => void;
  /** The console that serves while no sink is registered. */
  #defaultConsole: Registration | undefined;
  readonly #pastNames = new Set<unknown>();
  /** What sinks that were unregistered have lost since the last flush. */
  readonly #pastLosses = new Map<string, number>();
  #warmUp: Timer | undefined;

  /** `onActive` is called when sinks have been opened, and so there is something to finish at exit. */
  constructor(
    settings: Settings,
    lanes: Lanes,
    journal: Journal | undefined,
    onActive: () => void,
  ) {
    this.#settings = settings;
    this.lanes = lanes;
    this.pacer = new Pacer(lanes);
    this.#journal = journal;
    this.#onActive = onActive;
  }

  /** Registers all or, if one is wrong, none. */
  register(sinks: readonly SinkArguments[]): void {
    const added: Registration[] = [];
    for (const [name, sink, ...args] of sinks) {
      if (!passes(aName, name)) throw invalidOption("A sink's name must be a non-empty string.");
      const others = [...added, ...(this.#defaultConsole ? [] : this.byName.values())];
      const twin = others.find(({ address }) => address === addressOf(name));
      if (twin) {
        const message = `A sink named "${twin.name}" is registered already. Unregister it, or pick another name.`;
        throw new LoggerError('DUPLICATE_SINK', message, { sinkName: name });
      }
      added.push(this.#create(name, sink, args));
    }
    if (added.length === 0) return;
    if (this.#defaultConsole) this.#remove(this.#defaultConsole.name);
    for (const registration of added) this.byName.set(registration.name, registration);
    this.invalidate();
    // Not at once, because options that decide the thread may follow.
    this.#warmUp ??= setTimeout(() => this.openRegistered()).unref();
  }

  /** Unregisters all or, if one name is unknown, none. */
  unregister(names: Iterable<string>): void {
    const known = [...new Set(names)].map((name) => this.#get(name));
    for (const { name } of known) this.#remove(name);
  }

  configure(name: string, changes: SinkOptions): void {
    const registration = this.#get(name);
    // The new options may need the worker.
    this.pacer.handBack();
    const hasMoved = registration.configure(changes);
    // Its spool may hold records to deliver, though the program logs none.
    if (changes.spool) this.#onActive();
    if (changes.explicit) this.routes.hasHadExplicit = true;
    if ('explicit' in changes) this.invalidate();
    const { life } = registration;
    if (!hasMoved || !life) return;
    // Its records have to be out before those of its next life.
    wait([life], 'close', { timeout: this.#settings.exitTimeout, blocks: true });
    void this.lanes.closeInBackground([life]);
  }

  /** How many records each sink has failed or dropped since this was last called, if any. */
  takeLosses(): [name: string, count: number][] {
    const past = [...this.#pastLosses];
    this.#pastLosses.clear();
    const present = [...this.byName].map(([name, each]): [string, number] => [
      name,
      each.takeLosses(),
    ]);
    return [...past, ...present].filter(([, count]) => count > 0);
  }

  /** Whether this is, or was, a sink's name. */
  hasEverHad(name: unknown): boolean {
    const isDefault = name === 'console' && this.byName.size === 0;
    return isDefault || this.byName.has(name as string) || this.#pastNames.has(name);
  }

  /** The next record then builds each closed sink again, or counts as dropped for that sink. */
  invalidate(): void {
    this.isOpen = false;
    this.routes.reset();
  }

  /** Makes sure that a record has somewhere to go. */
  open(): void {
    if (this.byName.size === 0) {
      this.#defaultConsole = this.#create('console', ConsoleLoggerSink, []);
      this.byName.set('console', this.#defaultConsole);
      this.invalidate();
    }
    this.openRegistered();
  }

  openRegistered(): void {
    clearTimeout(this.#warmUp);
    this.#warmUp = undefined;
    if (this.isOpen || this.byName.size === 0) return;
    for (const registration of this.byName.values()) this.#openOne(registration);
    const all = [...this.byName.values()];
    this.isOpen = true;
    this.pacer.lives = all.flatMap(({ needs, life }) => (needs.isOrdered && life ? [life] : []));
    this.routes.reset(this.lanes);
    this.#onActive();
    this.#journal?.reportProblems();
  }

  /** A run that ends in the tick that registered its sinks still delivers what earlier runs left. */
  openForLeftovers(): void {
    const hasSpool = [...this.byName.values()].some(({ options }) => options.spool);
    if (this.#warmUp && (hasSpool || this.#journal?.hasLeftovers())) this.openRegistered();
  }

  get listing(): string {
    return `Registered sinks: ${[...this.byName.keys()].join(', ') || 'none'}.`;
  }

  unknownSink(name: string): LoggerError {
    const message = `There is no sink named "${name}". ${this.listing}`;
    return new LoggerError('UNKNOWN_SINK', message, { sinkName: name });
  }

  #remove(name: string): void {
    const registration = this.#get(name);
    // An instance may hold resources before its first record, and only a lane can close it.
    if (registration.isClosableInstance) this.#openOne(registration);
    this.byName.delete(name);
    if (this.#pastNames.add(name).size > MAX_PAST_NAMES)
      this.#pastNames.delete(this.#pastNames.values().next().value);
    this.#defaultConsole = undefined;
    this.invalidate();
    const { life } = registration;
    const keepLosses = (): void => {
      const lost = registration.takeLosses() + (this.#pastLosses.get(name) ?? 0);
      if (lost > 0 && this.#pastLosses.size < MAX_PAST_NAMES) this.#pastLosses.set(name, lost);
    };
    if (!life) {
      keepLosses();
      return;
    }
    this.#onActive();
    life.request('close', keepLosses);
    void this.lanes.closeInBackground([life]);
  }

  #openOne(registration: Registration): void {
    if (registration.life || registration.isOff || registration.isClosedForGood) return;
    const lane = this.lanes.to(registration.laneKind, registration.needs);
    // Starting a lane can raise an event, and a listener that logs comes through here too.
    const life = registration.life ?? registration.openOn(lane, () => this.invalidate());
    const { address } = life;
    if (!this.#journal?.hasLeftovers(address)) return;
    // A sink that cannot be built would fail them all. They stay on disk for a start at which it can.
    wait([life], 'persist', {
      timeout: this.#settings.exitTimeout,
      blocks: true,
      skipsStuck: true,
    });
    if (!life.canTakeRecords) return;
    this.#journal.replay(address, life.spoolEnds, (frame) =>
      lane.deliver(frame, frame.length, [address], 'wait'),
    );
  }

  #get(name: string): Registration {
    const registration = this.byName.get(name);
    if (registration) return registration;
    throw this.unknownSink(name);
  }

  #create(name: string, sink: unknown, args: unknown[]): Registration {
    return new Registration(name, localRecipe(name, sink, args), this.#settings);
  }
}
