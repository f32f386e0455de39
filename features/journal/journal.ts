import * as fs from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { epochNow } from '../../core/clock.ts';
import type { Bytes } from '../../core/codec/byte-buffer.ts';
import { addressOf, isAfter } from '../../core/codec/frame.ts';
import { writeAll } from '../../core/descriptors.ts';
import { IS_BUN } from '../../core/environment.ts';
import { countRecords, describeThrown, LoggerError } from '../../core/errors.ts';
import { LIFE } from '../../core/ring/counters.ts';
import { ringBytes } from '../../core/ring/ring.ts';
import type { Reporter } from '../../src/process/reporter.ts';
import type { SpoolEnd } from '../../worker/protocol.ts';
import { JournalFile, type JournalSlot } from './journal-file.ts';
import { inOrder, type Leftover, readLeftovers } from './leftovers.ts';
import { lockJournal } from './lock.ts';

const ZEROS_BYTES: number = 256 * 1024;
const NO_ROOM: readonly unknown[] = ['ENOSPC', 'EDQUOT'];

/** A journal of an earlier run. It stays on disk until each of its sinks has been given its part. */
interface Pending {
  path: string | undefined;
  leftovers: Leftover[];
}

/** The files that let records outlive a killed process: this run's, and those left by others. */
export class Journal {
  readonly path: string;
  /** Absent if the volume had no room for it. What earlier runs left is delivered all the same. */
  readonly file: JournalFile | undefined;
  /** What went wrong, kept until the app has had a chance to listen. */
  readonly #problems: LoggerError[] = [];
  readonly #reporter: Reporter;
  readonly #unlock: () => void;
  readonly #pending: Pending[] = [];
  /** Slots are used in turn, because a drain may still count in one that was just freed. */
  #nextSlot = 0;

  constructor(path: string, bufferBytes: number, reporter: Reporter) {
    if (!IS_BUN) {
      throw new LoggerError('JOURNAL_FAILED', 'The journal option needs Bun, for Bun.mmap.');
    }
    this.path = resolve(path);
    this.#reporter = reporter;
    let unlock: (() => void) | undefined;
    try {
      fs.mkdirSync(dirname(this.path), { recursive: true });
      const existing = fs.statSync(this.path, { throwIfNoEntry: false });
      if (existing && !existing.isFile()) throw new Error('it is not a regular file');
      unlock = lockJournal(this.path);
      for (const number of this.#pendingNumbers()) this.#adopt(`${this.path}.${number}.pending`);
      if (existing?.size) this.#adopt(this.path);
      this.file = this.#createIfRoom(ringBytes(bufferBytes));
      this.#unlock = unlock;
    } catch (cause) {
      unlock?.();
      if (cause instanceof LoggerError) throw cause;
      const message = `Cannot open the journal ${this.path}: ${describeThrown(cause)}`;
      throw new LoggerError('JOURNAL_FAILED', message, { cause });
    }
  }

  /** Whether earlier runs left anything for this sink, or for any. */
  hasLeftovers(address?: number): boolean {
    const leftovers = this.#pending.flatMap((pending) => pending.leftovers);
    return leftovers.some(({ slot }) => address === undefined || slot.address === address);
  }

  reportProblems(): void {
    for (const error of this.#problems.splice(0)) this.#reporter.error(error);
  }

  /** Returns `undefined`, and notes a problem, if every slot is taken. */
  claimSlot(name: string, ring: number, sequence: number): JournalSlot | undefined {
    const slots = this.file?.slots ?? [];
    const inTurn = [...slots.slice(this.#nextSlot), ...slots.slice(0, this.#nextSlot)];
    const slot = inTurn.find((each) => each.address === 0);
    slot?.claim(name, addressOf(name), ring, sequence);
    if (slot) this.#nextSlot = slot.index + 1;
    else this.#note(`The journal protects ${slots.length} sinks at most, and not "${name}".`, name);
    return slot;
  }

  /**
   * Hands over what earlier runs left for this sink. `deliver` puts a frame into this run's journal, and
   * the old one then forgets it. So a kill at any moment repeats one record at most.
   * Records up to `spoolEnds` are left out: a kill came between spooling them and noting that here.
   */
  replay(address: number, spoolEnds: readonly SpoolEnd[], deliver: (frame: Bytes) => void): void {
    const taken = this.#pending.flatMap((pending) => {
      const own = pending.leftovers.filter(({ slot }) => slot.address === address);
      pending.leftovers = pending.leftovers.filter((leftover) => !own.includes(leftover));
      return own.map((leftover) => ({ ...leftover, pending }));
    });
    for (const { slot, frames, unprotected, pending } of inOrder(taken)) {
      if (unprotected > 0) {
        const lost = `up to ${countRecords(unprotected)} of an earlier run`;
        const why = 'it was behind, and the journal had no room for them';
        this.#note(`Sink "${slot.name}" lost ${lost}: ${why}.`, slot.name);
        this.reportProblems();
      }
      const ends = spoolEnds.filter(({ life }) => life === slot.counters.get(LIFE));
      for (const { bytes, sequence } of frames) {
        if (ends.every((end) => isAfter(sequence, end.sequence))) deliver(bytes);
        // A damaged file is left exactly as it was found.
        if (pending.path) slot.counters.finishThrough(sequence);
      }
      if (pending.path) slot.free();
    }
    for (const { path, leftovers } of taken.map(({ pending }) => pending)) {
      if (path && leftovers.length === 0) fs.rmSync(path, { force: true });
    }
  }

  /** Saves what a sink that is given up on has not had, for the next start. */
  keepForNextRun(slot: JournalSlot): void {
    if (!this.file) return;
    try {
      const copy = new JournalFile(new Uint8Array(this.file.bytes));
      for (const other of copy.slots) if (other.index !== slot.index) other.free();
      fs.writeFileSync(this.#nextPendingPath(), copy.bytes, { mode: 0o600, flag: 'wx' });
    } catch (cause) {
      this.#note(`Cannot keep the records of "${slot.name}": ${describeThrown(cause)}`, slot.name);
    }
  }

  /** Names each sink for which records were left, and that did not get them. They stay for a later run. */
  reportUnclaimed(): void {
    for (const { path, leftovers } of this.#pending.splice(0)) {
      for (const { slot, frames } of path ? leftovers : []) {
        const held = `${path} holds ${countRecords(frames.length)} for a sink "${slot.name}"`;
        this.#note(
          `${held}. Register a sink of that name that works, or delete the file.`,
          slot.name,
        );
      }
    }
    this.reportProblems();
  }

  /** Leaves an empty file in its place. The mapping stays whole, for whoever still logs. */
  discard(): void {
    try {
      fs.rmSync(this.path);
      fs.writeFileSync(this.path, '', { mode: 0o600, flag: 'wx' });
    } catch (cause) {
      // If its folder is gone, so are the records.
      if ((cause as NodeJS.ErrnoException).code === 'ENOENT') return;
      const message = `Cannot empty the journal ${this.path}, so it may still hold text that was not redacted: ${describeThrown(cause)}`;
      this.#reporter.error(new LoggerError('JOURNAL_FAILED', message, { cause }));
    }
  }

  close(): void {
    this.#unlock();
  }

  #adopt(path: string): void {
    const found: Leftover[] = [];
    let damage: unknown;
    try {
      if (fs.statSync(path).size === 0) throw new Error('it is empty');
      const stored = Buffer.from(Bun.mmap(path, { shared: true }).buffer);
      const cut = JournalFile.completed(stored);
      if (cut) damage = new Error('it is cut short');
      readLeftovers(cut ?? new JournalFile(stored), found, stored.length);
    } catch (error) {
      damage ??= error;
    }
    const leftovers = found.filter(({ frames, unprotected }) => frames.length + unprotected > 0);
    if (damage !== undefined) {
      const aside = `${path}.${epochNow()}.damaged`;
      fs.renameSync(path, aside);
      const message = `The journal ${path} was moved to ${aside}: ${describeThrown(damage)}.`;
      this.#problems.push(new LoggerError('JOURNAL_DAMAGED', message, { cause: damage }));
      this.#pending.push({ path: undefined, leftovers });
    } else if (leftovers.length === 0) {
      fs.rmSync(path);
    } else {
      const pendingPath = path === this.path ? this.#nextPendingPath() : path;
      fs.renameSync(path, pendingPath);
      this.#pending.push({ path: pendingPath, leftovers });
    }
  }

  /** A full spool may be what fills the volume, and only a program that starts can deliver it. */
  #createIfRoom(ringSize: number): JournalFile | undefined {
    const temporary = `${this.path}.new`;
    try {
      return this.#create(ringSize, temporary);
    } catch (cause) {
      if (!NO_ROOM.includes((cause as NodeJS.ErrnoException).code)) throw cause;
      fs.rmSync(temporary, { force: true });
      const message = `There is no room for the journal ${this.path}, so a kill may cost records until the next start: ${describeThrown(cause)}`;
      this.#problems.push(new LoggerError('JOURNAL_FAILED', message, { cause }));
      return undefined;
    }
  }

  /** Every block is written, because a full disk under a sparse mapping would kill the process. */
  #create(ringSize: number, temporary: string): JournalFile {
    const { header, size } = JournalFile.blank(ringSize);
    fs.rmSync(temporary, { force: true });
    const fd = fs.openSync(temporary, 'wx', 0o600);
    try {
      const zeros = Buffer.alloc(ZEROS_BYTES);
      writeAll(fd, header);
      for (let at = header.length; at < size; at += ZEROS_BYTES)
        writeAll(fd, zeros.subarray(0, size - at));
    } finally {
      fs.closeSync(fd);
    }
    fs.renameSync(temporary, this.path);
    return JournalFile.map(this.path);
  }

  #pendingNumbers(): number[] {
    const prefix = `${basename(this.path)}.`;
    return fs
      .readdirSync(dirname(this.path))
      .filter(
        (name) => name.startsWith(prefix) && /^[1-9]\d*\.pending$/.test(name.slice(prefix.length)),
      )
      .map((name) => Number.parseInt(name.slice(prefix.length), 10))
      .sort((a, b) => a - b);
  }

  #nextPendingPath(): string {
    return `${this.path}.${(this.#pendingNumbers().at(-1) ?? 0) + 1}.pending`;
  }

  #note(message: string, sinkName: string): void {
    this.#problems.push(new LoggerError('JOURNAL_FAILED', message, { sinkName }));
  }
}
