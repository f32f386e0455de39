import { createReadStream, statSync } from 'node:fs';
import { isatty } from 'node:tty';
import { describeThrown } from '../core/errors.ts';
import { warnOnStderr } from '../core/warning.ts';
import { compileFormat } from '../formats/compile.ts';
import { detectColorDepth } from '../formats/style/environment.ts';
import type { Command } from './command.ts';
import { blocksOf } from './input/blocks.ts';
import { type Chunks, decoded } from './input/decoding.ts';
import { Follower } from './input/follower.ts';
import { withLineFeeds } from './input/line-breaks.ts';
import { Notices } from './notices.ts';
import { writeOut } from './output.ts';
import { Renderer, type RendererOptions } from './renderer.ts';

/** How often input that pauses and may never end is told about. */
const NOTICE_INTERVAL = 2000;

/** Takes each input through decoding, splitting and rendering to standard output. */
export class Viewer {
  readonly #command: Command;
  readonly #options: RendererOptions;
  #hasFailed = false;

  constructor(command: Command) {
    const isTerminal = isatty(1);
    const columns = isTerminal ? process.stdout.columns || undefined : undefined;
    const colorDepth = detectColorDepth(isTerminal);
    this.#command = command;
    const destination = { isTerminal, columns, colorDepth };
    this.#options = {
      format: compileFormat(command.format, destination),
      timelessFormat: compileFormat({ kind: command.format, time: 'none' }, destination),
      filters: command.filters,
      levels: command.levels,
      isTerminal,
    };
  }

  /** Resolves to whether every input could be read. */
  async run(): Promise<boolean> {
    const following: Promise<void>[] = [];
    for (const path of this.#command.paths) {
      if (this.#command.follows && mayGrow(path)) {
        // What the files hold already is shown in their order.
        await new Promise<void>((caughtUp) => following.push(this.#follow(path, caughtUp)));
      } else if (path === '-') {
        await this.#show('standard input', process.stdin);
      } else {
        await this.#show(path, createReadStream(path));
      }
    }
    await Promise.all(following);
    return !this.#hasFailed;
  }

  async #follow(path: string, caughtUp: () => void): Promise<void> {
    for await (const input of new Follower(path, caughtUp).inputs()) {
      if (!(await this.#show(path, input))) break;
    }
    caughtUp();
  }

  async #show(name: string, input: Chunks): Promise<boolean> {
    const notices = new Notices(name);
    const renderer = new Renderer(this.#options, notices);
    const tell = (): void => notices.tellUnchecked();
    const isEndless = this.#command.follows || input === process.stdin;
    const timer = isEndless ? setInterval(tell, NOTICE_INTERVAL) : undefined;
    process.on('exit', tell);
    let failure: string | undefined;
    let written: Promise<void> | undefined;
    try {
      for await (const block of blocksOf(withLineFeeds(decoded(input)))) {
        // One block is rendered while the one before it is written.
        const output = renderer.render(block);
        await written;
        written = writeOut(output);
      }
    } catch (error) {
      failure = describeThrown(error);
    }
    await writeOut(renderer.finish());
    clearInterval(timer);
    process.off('exit', tell);
    tell();
    if (failure === undefined) return true;
    warnOnStderr(`Cannot read ${name}: ${failure}`);
    this.#hasFailed = true;
    return false;
  }
}

/** Pipes end by themselves, and compressed files are finished. */
function mayGrow(path: string): boolean {
  if (path === '-' || path.endsWith('.gz')) return false;
  try {
    return statSync(path).isFile();
  } catch {
    // It may yet appear.
    return true;
  }
}
