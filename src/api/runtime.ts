import type { EventEmitter } from 'node:events';
import type { OwnLevels } from '../../core/levels.ts';
import type { Journal } from '../../features/journal/journal.ts';
import { loadJournal } from '../../features/load.ts';
import { Flusher } from '../flush/flusher.ts';
import { Shutdown } from '../flush/shutdown.ts';
import { Lanes } from '../lane/lanes.ts';
import type { Settings } from '../options.ts';
import { type LoggerEvents, Reporter } from '../process/reporter.ts';
import type { SinkStats } from '../registry/registration.ts';
import { Registry } from '../registry/registry.ts';
import type { Routes } from '../registry/routes.ts';
import { type MethodLevels, ownMethods } from '../write/level.ts';
import { Packer } from '../write/packer.ts';
import { type Origin, Writer } from '../write/writer.ts';
import { type LevelRules, rulesOfVariable } from './level-rules.ts';

/** What `stats()` returns. */
export interface LoggerStats<Name extends string = string> {
  sinks: Record<Name, SinkStats>;
  /** Records that `sample` left out, on the logger or on a request log. */
  sampledOut: number;
  /** Records that `rateLimit` left out. */
  rateLimited: number;
  /** Records that were dropped because they named no registered sink. */
  unrouted: number;
}

/** The parts that a logger shares with its children, put together. */
export class Runtime {
  readonly settings: Settings;
  readonly reporter: Reporter;
  readonly packer: Packer;
  readonly lanes: Lanes;
  readonly registry: Registry;
  readonly writer: Writer;
  readonly flusher: Flusher;
  readonly shutdown: Shutdown;
  readonly routes: Routes;
  readonly levels: OwnLevels;
  readonly ownMethods: MethodLevels;
  /** What `LOG_LEVEL` says. */
  readonly levelRules: LevelRules;
  /** Makes a child for a scope, while children need more than their class gives them. */
  makeChild: ((scope: never) => object) | undefined = undefined;
  /** Goes up whenever a level is set. */
  levelEpoch = 0;
  readonly journal: Journal | undefined;

  constructor(settings: Settings, events: EventEmitter<LoggerEvents>) {
    const reporter = new Reporter(events);
    const journal = settings.journal
      ? new (loadJournal().Journal)(settings.journal, settings.bufferBytes, reporter)
      : undefined;
    this.settings = settings;
    this.levels = settings.drain.levels;
    this.ownMethods = ownMethods(this.levels);
    this.levelRules = rulesOfVariable(settings.levelVariable, this.levels);
    this.reporter = reporter;
    this.journal = journal;
    this.shutdown = new Shutdown(this);
    this.packer = new Packer(settings, journal?.file?.shapes);
    this.lanes = new Lanes(settings, this.packer.shapeTable, reporter, journal?.file && journal);
    this.registry = new Registry(settings, this.lanes, journal, () => this.shutdown.enlist());
    this.routes = this.registry.routes;
    this.writer = new Writer(settings, this.packer, this.registry, reporter, this.shutdown);
    this.flusher = new Flusher(this.registry, this.shutdown, reporter);
    if (settings.captureErrors || journal) this.shutdown.enlist();
  }

  onClosed(): void {
    // What a sink has yet to get is in a file of its own by now.
    this.journal?.file?.wipe();
    this.journal?.reportUnclaimed();
    this.release();
    this.flusher.noteFlushed();
    this.reporter.finish();
    this.reporter.emit('close');
  }

  /** Gives ringlog's own records the context and tags of this logger. */
  speakAs(root: Origin): void {
    const context = root.bindings ? this.packer.fieldsOf(root.bindings) : {};
    this.writer.root = root;
    this.settings.drain.identity = { context, tags: root.labels.named.tags };
  }

  /** Lets go of the journal and of the process's events. */
  release(): void {
    this.journal?.close();
    this.shutdown.leave();
  }

  stats(): LoggerStats {
    const { throttle, unrouted } = this.writer;
    const sinks = [...this.registry.byName].map(([name, { stats }]) => [name, stats]);
    return {
      sinks: Object.fromEntries(sinks),
      sampledOut: throttle?.sampledOut ?? 0,
      rateLimited: throttle?.rateLimited ?? 0,
      unrouted,
    };
  }
}
