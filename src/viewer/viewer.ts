import { createReadStream, statSync } from 'node:fs';
import { isatty } from 'node:tty';
import { describeThrown } from '../../core/errors.ts';
import { warnOnStderr } from '../../core/warning.ts';
import { compileFormat } from '../../formats/compile.ts';
import type { Format } from '../../formats/format.ts';
import { detectColorDepth } from '../../formats/style/environment.ts';
import { blocksOf } from './blocks.ts';
import type { Command } from './command.ts';
import { type Chunks, decoded } from './decoding.ts';
import { Follower } from './follower.ts';
import { writeOut } from './output.ts';
import { Renderer } from './renderer.ts';

/** Takes each input through decoding, splitting and rendering to standard output. */
export class Viewer {
  readonly #command: Command;
  readonly #isTerminal = isatty(1);
  readonly #format: Format;
  #hasFailed = false;

  constructor(command: Command) {
    const isTerminal = this.#isTerminal;
    const columns = isTerminal ? process.stdout.columns || undefined : undefined;
    const colorDepth = detectColorDepth(isTerminal);
    this.#command = command;
    this.#format = compileFormat(command.format, { isTerminal, columns, colorDepth });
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
    let hasWarned = false;
    const renderer = new Renderer({
      format: this.#format,
      filters: this.#command.filters,
      isTerminal: this.#isTerminal,
      onInvalidText: (lineNumber) => {
        if (hasWarned) return;
        hasWarned = true;
        warnOnStderr(`${name}, line ${lineNumber}: not UTF-8, so some text may be garbled.`);
      },
    });
    let written: Promise<void> | undefined;
    try {
      for await (const block of blocksOf(decoded(input))) {
        // One block is rendered while the one before it is written.
        const output = renderer.render(block);
        await written;
        written = writeOut(output);
      }
      await written;
      return true;
    } catch (error) {
      await written;
      warnOnStderr(`Cannot read ${name}: ${describeThrown(error)}`);
      this.#hasFailed = true;
      return false;
    }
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
