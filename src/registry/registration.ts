import { addressOf } from '../../core/codec/frame.ts';
import { LoggerError } from '../../core/errors.ts';
import type { OwnLevels } from '../../core/levels.ts';
import { closerOf } from '../../core/sink.ts';
import { loadHold, loadSpool } from '../../features/load.ts';
import type { SinkNeeds } from '../../sinks/contract.ts';
import { checkSinkOptions, type SinkOptions, spoolSettingsOf } from '../../sinks/options.ts';
import { isLocal, type LocalRecipe, type Portable, type Recipe } from '../../worker/protocol.ts';
import type { ConsumerKind } from '../lane/consumer.ts';
import type { Lane } from '../lane/lane.ts';
import type { Counts, SinkLife } from '../lane/sink-life.ts';
import type { Settings } from '../options.ts';
import { formatCheckOf, needsOf, SWITCHED_OFF, writesLines } from './local-recipe.ts';
import { bestRecipe, obstacleInOptions, portableOptions, reasonFor } from './placement.ts';
import { reasonToSpareWorker } from './reloading.ts';

/** One sink's counts, and the thread that it runs on. */
export interface SinkStats extends Counts {
  thread: 'worker' | 'caller';
  /** Why it runs there. */
  reason: string;
}

/** A registered sink: what it is, where it runs, and its counts over all of its lives. */
export class Registration {
  readonly name: string;
  readonly address: number;
  readonly needs: SinkNeeds;
  options: Readonly<SinkOptions> = {};
  readonly #given: LocalRecipe;
  /** Where its class and arguments let it run. Its options may still keep it on this thread. */
  readonly #best: Recipe;
  readonly #isInline: boolean;
  readonly #writesInCall: boolean;
  readonly #levels: OwnLevels;
  #recipe: Recipe;
  /** One for each time the sink was built. The last may be open, and the others are closing. */
  #lives: SinkLife[] = [];
  #last: SinkLife | undefined;
  readonly #past: Counts = {
    logged: 0,
    written: 0,
    failed: 0,
    dropped: 0,
    pending: 0,
    spooled: 0,
    filtered: 0,
  };
  #lostAtLastCheck = 0;

  constructor(name: string, given: LocalRecipe, { mode, drain, writesLinesInCall }: Settings) {
    const isInline = mode === 'inline';
    this.name = name;
    this.address = addressOf(name);
    this.needs = needsOf(given);
    this.#given = given;
    this.#isInline = isInline;
    this.#levels = drain.levels;
    this.#writesInCall = writesLinesInCall && writesLines(given);
    if (this.isOff) this.#best = given;
    else if (isInline) this.#best = { ...given, reason: "the logger's mode is inline" };
    else this.#best = bestRecipe(given, drain.redaction);
    this.#recipe = this.#recipeFor({});
  }

  get isOff(): boolean {
    return this.#given === SWITCHED_OFF;
  }

  get thread(): SinkStats['thread'] {
    return isLocal(this.#recipe) ? 'caller' : 'worker';
  }

  get laneKind(): ConsumerKind {
    if (this.thread === 'worker') return 'worker';
    return this.#isInline || this.#writesInCall ? 'inline' : 'deferred';
  }

  /** Absent until the first record, and while the sink is closed. */
  get life(): SinkLife | undefined {
    return this.#last?.end ? undefined : this.#last;
  }

  get isClosableInstance(): boolean {
    return this.#given.kind !== 'class' && closerOf(this.#given.sink) !== undefined;
  }

  /** It was closed or given up on and cannot be built again, so its records are dropped. */
  get isClosedForGood(): boolean {
    const isAbandoned = this.#lives.some((each) => each.wasAbandoned);
    return isAbandoned || (this.#last?.end !== undefined && this.isClosableInstance);
  }

  get stats(): SinkStats {
    const counts = { ...this.#past };
    for (const life of this.#lives)
      addTo(counts, life.counts, life !== this.#last && !!life.finalCounts);
    const hasFallenBack =
      this.thread === 'worker' && this.life?.isInWorker === false && !this.life.lane.hasStandIn;
    return hasFallenBack
      ? { ...counts, thread: 'caller', reason: 'the worker cannot run' }
      : { ...counts, thread: this.thread, reason: reasonFor(this.#recipe) };
  }

  openOn(lane: Lane, onEnd: () => void): SinkLife {
    for (const { finalCounts } of this.#lives) {
      if (finalCounts) addTo(this.#past, finalCounts, true);
    }
    const { format, ...others } = this.options;
    this.#last = lane.open({
      name: this.name,
      recipe: this.#recipe,
      options: this.#portable(others),
      format: this.#portable({ format }),
      spoolPaths: new Set(this.#last?.counts.spooled ? this.#last.spoolPaths : []),
      needs: this.needs,
      onEnd,
    });
    const closing = this.#lives.filter((each) => !each.finalCounts);
    this.#lives = [...closing, this.#last];
    for (const earlier of closing) {
      if (earlier.spoolPaths.size > 0) earlier.request('close', () => this.life?.searchSpools());
    }
    return this.#last;
  }

  /** Takes on new options. Returns true if they call for the other thread. If it throws, nothing changed. */
  configure(given: SinkOptions): boolean {
    checkSinkOptions(given, formatCheckOf(this.name, this.#given), this.#levels);
    if (given.hold) loadHold();
    const spool = spoolSettingsOf(given.spool);
    const changes = spool ? { ...given, spool: loadSpool().Spool.pinDown(spool) } : given;
    const options = { ...this.options, ...changes };
    const recipe = this.#recipeFor(options);
    if (options.thread === 'worker' && isLocal(recipe) && !this.#isInline && !this.isOff) {
      const message = `Sink "${this.name}" cannot run in the worker: ${recipe.reason}.`;
      throw new LoggerError('SINK_NOT_PORTABLE', message, { sinkName: this.name });
    }
    const hasMoved = isLocal(recipe) !== isLocal(this.#recipe);
    this.options = options;
    this.#recipe = recipe;
    if (!hasMoved) this.#send(changes);
    return hasMoved;
  }

  /** Counts a record that came when the sink was closed. */
  countLate(): void {
    this.#past.logged++;
    this.#past.dropped++;
  }

  /** Counts a record that came for a sink that is switched off. */
  countFiltered(): void {
    this.#past.filtered++;
  }

  /** How many records failed or were dropped since this was last called. */
  takeLosses(): number {
    const { failed, dropped } = this.stats;
    const losses = failed + dropped - this.#lostAtLastCheck;
    this.#lostAtLastCheck += losses;
    return losses;
  }

  /** The format goes apart: it acts where records leave the backlog, and the rest where they enter. */
  #send(changes: SinkOptions): void {
    const { format, ...others } = changes;
    const { format: _, ...all } = this.options;
    this.life?.configure(this.#portable(others), this.#portable(all));
    if ('format' in changes) this.life?.changeFormat(this.#portable({ format }));
  }

  #portable(options: SinkOptions): Portable<SinkOptions> {
    return isLocal(this.#recipe)
      ? { data: { ...options }, functions: [] }
      : portableOptions(options);
  }

  #recipeFor(options: SinkOptions): Recipe {
    if (isLocal(this.#best)) return this.#best;
    if (options.thread === 'caller') return { ...this.#given, reason: 'it was configured to' };
    const reason = obstacleInOptions(options);
    if (reason) return { ...this.#given, reason };
    if (options.thread === 'worker') return this.#best;
    if (this.#writesInCall)
      return { ...this.#given, reason: "the logger is in a thread of the program's own" };
    // A sink that runs already is not rebuilt on the other thread unless that is asked for.
    if (this.life) return this.#recipe;
    const spared = reasonToSpareWorker(this.name, this.#best);
    return spared ? { ...this.#given, reason: spared } : this.#best;
  }
}

/** What an earlier life of the sink left in the spool counts for the life that takes it over. */
function addTo(total: Counts, counts: Counts, isEarlier: boolean): void {
  for (const key of Object.keys(total) as (keyof Counts)[]) total[key] += counts[key];
  if (isEarlier)
    for (const key of ['logged', 'pending', 'spooled'] as const) total[key] -= counts.spooled;
}
