import * as fs from 'node:fs';
import type { Server } from 'node:net';
import { join } from 'node:path';
import { random } from '../../core/clock.ts';
import { addressOf } from '../../core/codec/frame.ts';
import { IS_BUN } from '../../core/environment.ts';
import { VERSION } from './layout.ts';

const FILE = /^([\da-f]{16})\.(?:lock|bind|new|((\d+)-([\da-f]{10}))\.v(\d+)\.segment)$/;
/** The system's limit for a socket's path is 104 or 108. */
const MAX_SOCKET_PATH = 100;
const IS_WINDOWS = process.platform === 'win32';

/** The part of a segment's file name that stays the same when another slot takes it over. */
export interface SegmentName {
  text: string;
  time: number;
  series: number;
  /** It was taken over from a worker of this process that died. */
  wasOurs?: boolean;
}

interface File {
  file: string;
  slot: string;
  segment: SegmentName | undefined;
  isLater: boolean;
}

/**
 * One process's share of a sink's folder: the files that start with its name. While it lives it
 * listens on a socket there. Unlike a pid that holds across containers, unlike a time stamp it is
 * exact, and unlike a file lock both Bun and Node have it.
 */
export class Slot {
  readonly folder: string;
  readonly #life: string;
  readonly #name: string;
  readonly #foundDead = new Set<string>();
  #server: Server | undefined;
  #folderFd: number | undefined;

  constructor(path: string, sinkName: string, life: number) {
    const readable = sinkName.replace(/[^\w-]/g, '_').slice(0, 40);
    this.folder = join(path, `${readable}-${hex(addressOf(sinkName), 8)}`);
    this.#life = hex(life, 10);
    this.#name = this.#life + hex(random() * 2 ** 24, 6);
  }

  get temporaryPath(): string {
    return join(this.folder, `${this.#name}.new`);
  }

  /** Also makes the folder and the lock again, if somebody has deleted them. */
  lock(): void {
    if (this.#server && this.#hasLock(this.#name)) return;
    this.release();
    fs.mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    fs.accessSync(this.folder, fs.constants.W_OK);
    const server = process.getBuiltinModule('node:net').createServer((socket) => socket.destroy());
    server
      .on('error', () => {})
      .listen({ path: this.#addressOf(this.#name, 'bind'), exclusive: true });
    if (!server.listening) throw new Error('No socket can be made there, to serve as its lock.');
    this.#server = server.unref();
    // Only now, because a lock on which nobody listens is taken for a dead process's.
    try {
      if (!IS_WINDOWS)
        fs.renameSync(join(this.folder, `${this.#name}.bind`), this.#lockOf(this.#name));
    } catch (error) {
      // Another process has just taken the socket for a leftover.
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
      this.lock();
    }
  }

  release(): void {
    try {
      if (this.#server) fs.rmSync(this.#lockOf(this.#name));
    } catch {
      // With nobody listening, it is no lock.
    }
    this.#server?.close();
    this.#server = undefined;
    if (this.#folderFd !== undefined) fs.closeSync(this.#folderFd);
    this.#folderFd = undefined;
  }

  pathOf({ text }: SegmentName): string {
    return join(this.folder, `${this.#name}.${text}.v${VERSION}.segment`);
  }

  /** The time of the newest segment of any slot. */
  newestTime(): number {
    return this.#list().reduce((newest, { segment }) => Math.max(newest, segment?.time ?? 0), 0);
  }

  hasLaterVersion(): boolean {
    return this.#list().some(({ isLater }) => isLater);
  }

  /** The slots whose process has ended. It is a promise only on Node, if one of them has to be asked. */
  findDead(): string[] | Promise<string[]> {
    const owners = this.#list().filter(({ file }) => {
      // A kill in the middle of `lock` leaves this.
      if (file.endsWith('.bind')) fs.rmSync(join(this.folder, file), { force: true });
      return !file.endsWith('.bind');
    });
    const others = [...new Set(owners.map(({ slot }) => slot))].filter(
      (slot) => slot !== this.#name,
    );
    // A slot of the same life is that of a worker that died.
    const unknown = others.filter((slot) => this.#hasLock(slot) && !slot.startsWith(this.#life));
    const select = (areAlive: unknown[]): string[] =>
      others.filter((slot) => !areAlive[unknown.indexOf(slot)]);
    if (IS_BUN || unknown.length === 0) return select(unknown.map((slot) => this.#isAlive(slot)));
    return this.#askInTurn(unknown).then(select);
  }

  /** Makes their segments its own. Of two processes that try, the one that gets a slot's oldest has all. */
  claim(slots: readonly string[]): SegmentName[] {
    const claimed: SegmentName[] = [];
    const wanted = new Set(slots);
    const timeOf = ({ segment }: File): number => segment?.time ?? Number.MAX_SAFE_INTEGER;
    const files = slots.length > 0 ? this.#list().sort((a, b) => timeOf(a) - timeOf(b)) : [];
    for (const { file, slot, segment, isLater } of files) {
      if (!wanted.has(slot) || isLater) continue;
      try {
        if (segment) fs.renameSync(join(this.folder, file), this.pathOf(segment));
        else fs.rmSync(join(this.folder, file));
        if (segment) claimed.push({ ...segment, wasOurs: slot.startsWith(this.#life) });
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'ENOENT' && claimed.length === 0) throw error;
        wanted.delete(slot);
      }
    }
    return claimed;
  }

  #list(): File[] {
    return fs.readdirSync(this.folder).flatMap((file) => {
      const [, slot, text, time, series = '', version = VERSION] = FILE.exec(file) ?? [];
      const segment = text
        ? { text, time: Number(time), series: Number.parseInt(series, 16) }
        : undefined;
      return slot ? { file, slot, segment, isLater: Number(version) !== VERSION } : [];
    });
  }

  /** Each question takes a file descriptor, and a crash loop leaves thousands of slots. */
  async #askInTurn(slots: readonly string[]): Promise<boolean[]> {
    const areAlive: boolean[] = [];
    for (const slot of slots) areAlive.push(await this.#isAlive(slot));
    return areAlive;
  }

  /** A process that is only paused or busy still has its socket, and gives any other answer. */
  #isAlive(slot: string): boolean | Promise<boolean> {
    const address = this.#addressOf(slot, 'lock');
    const isGone = (error: unknown): boolean =>
      /^(ECONNREFUSED|ENOENT)$/.test(`${(error as NodeJS.ErrnoException).code}`);
    if (IS_BUN) {
      // Bun knows of a refusal at once, which serves a thread that never yields. If not, the next look does.
      const socket = Bun.connect({ unix: address, socket: { data() {} } });
      socket.then(
        (open) => open.terminate(),
        (error) => isGone(error) && this.#foundDead.add(slot),
      );
      const isRefused = Bun.peek.status(socket) === 'rejected' && isGone(Bun.peek(socket));
      return !isRefused && !this.#foundDead.has(slot);
    }
    return new Promise((resolve) => {
      const socket = process.getBuiltinModule('node:net').connect(address);
      socket.on('connect', () => resolve(!!socket.destroy()));
      socket.on('error', (error) => resolve(!isGone(error)));
    });
  }

  #hasLock(slot: string): boolean {
    return IS_WINDOWS || fs.existsSync(this.#lockOf(slot));
  }

  #lockOf(slot: string): string {
    return join(this.folder, `${slot}.lock`);
  }

  #addressOf(slot: string, extension: string): string {
    if (IS_WINDOWS) return `\\\\.\\pipe\\ringlog-${slot}`;
    const path = join(this.folder, `${slot}.${extension}`);
    if (Buffer.byteLength(path) <= MAX_SOCKET_PATH) return path;
    if (process.platform !== 'linux') throw new Error('Its path is too long for a socket.');
    this.#folderFd ??= fs.openSync(this.folder, 'r');
    return `/proc/self/fd/${this.#folderFd}/${slot}.${extension}`;
  }
}

export function newSegmentName(time: number): SegmentName {
  const series = Number.parseInt(crypto.randomUUID().slice(-10), 16);
  return { text: `${time}-${hex(series, 10)}`, time, series };
}

function hex(number: number, digits: number): string {
  return Math.floor(number).toString(16).padStart(digits, '0');
}
