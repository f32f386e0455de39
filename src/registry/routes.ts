import type { Lane } from '../lane/lane.ts';
import type { Lanes } from '../lane/lanes.ts';
import type { SinkLife } from '../lane/sink-life.ts';
import type { Registration } from './registration.ts';

/** Lists of names can be put together in endless ways. */
const MAX_KEPT_ROUTES = 1000;

/** The sinks that a call goes to, worked out once for all calls that name the same. */
export class Route {
  /** Absent for a call that names no sink. */
  readonly names: readonly unknown[] | undefined;
  /** The first name that no sink has. */
  readonly unknown: [name: unknown] | undefined;
  readonly sinks: readonly Registration[];
  readonly switchedOff: readonly Registration[];
  readonly explicitNames: readonly string[] | undefined;
  readonly isAllExplicit: boolean;
  /** What a frame has to name. Absent if it is for every sink. */
  readonly addresses: readonly number[] | undefined;
  /** Set while a record can be encoded straight into the ring of this lane, which has all `lives`. */
  lane: Lane | undefined = undefined;
  readonly lives: readonly SinkLife[];
  /** The routes that have one more name. */
  readonly longer: Map<unknown, Route> = new Map();

  constructor(names: readonly unknown[] | undefined, byName: ReadonlyMap<unknown, Registration>) {
    const chosen = names
      ? [...new Set(names)].flatMap((name) => byName.get(name) ?? [])
      : [...byName.values()].filter(({ options }) => !options.explicit);
    const explicit = chosen.filter(({ options }) => options.explicit);
    const unknown = names?.filter((name) => !byName.has(name)) ?? [];
    this.names = names;
    this.unknown = unknown.length > 0 ? [unknown[0]] : undefined;
    this.sinks = chosen.filter(({ isOff }) => !isOff);
    this.switchedOff = chosen.filter(({ isOff }) => isOff);
    this.explicitNames = explicit.length > 0 ? explicit.map(({ name }) => name) : undefined;
    this.isAllExplicit = explicit.length > 0 && explicit.length === chosen.length;
    const isForAll = !names && chosen.length === byName.size;
    this.addresses = isForAll ? undefined : this.sinks.map(({ address }) => address);
    this.lives = this.sinks.flatMap(({ life }) => life ?? []);
  }

  /** Counts a record that went straight into the ring. */
  countDirect(): void {
    const { lives } = this;
    for (let index = 0; index < lives.length; index++) (lives[index] as SinkLife).received++;
    if (this.switchedOff.length > 0) this.countSwitchedOff();
  }

  countSwitchedOff(): void {
    for (const sink of this.switchedOff) sink.countFiltered();
  }
}

/** A logger's routes, which hold until its sinks change. */
export class Routes {
  /** Whether any sink is explicit. Until then a call below the level needs no second look. */
  hasHadExplicit = false;
  readonly #byName: ReadonlyMap<string, Registration>;
  #kept: Route[] = [];
  #usual: Route | undefined = undefined;
  #lanes: Lanes | undefined;

  constructor(byName: ReadonlyMap<string, Registration>) {
    this.#byName = byName;
  }

  /** Without names, the route to every sink that is not explicit. */
  to(names: readonly unknown[] | undefined): Route {
    const usual = this.#usual ?? this.#findUsual();
    return names === undefined ? usual : this.#follow(usual, names);
  }

  /** `lanes` is given once the sinks are open on them. */
  reset(lanes?: Lanes): void {
    for (const route of this.#kept) route.lane = undefined;
    this.#kept = [];
    this.#usual = undefined;
    this.#lanes = lanes;
  }

  #findUsual(): Route {
    this.#usual = this.#keep(new Route(undefined, this.#byName));
    return this.#usual;
  }

  #follow(from: Route, names: readonly unknown[]): Route {
    let route = from;
    for (let index = 0; index < names.length; index++) {
      const name = names[index];
      let next = route.longer.get(name);
      if (next === undefined) {
        if (!this.#byName.has(name as string) || this.#kept.length >= MAX_KEPT_ROUTES)
          return new Route([...names], this.#byName);
        next = this.#keep(new Route(names.slice(0, index + 1), this.#byName));
        route.longer.set(name, next);
      }
      route = next;
    }
    return route;
  }

  /** A call has to wait for the line of an ordered sink, so its record takes the longer way. */
  #keep(route: Route): Route {
    if (this.#lanes && !route.sinks.some(({ needs }) => needs.isOrdered))
      route.lane = this.#lanes.sharedBy(route.sinks.map(({ life }) => life));
    this.#kept.push(route);
    return route;
  }
}
