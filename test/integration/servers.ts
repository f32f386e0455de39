import { existsSync, readdirSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { PROJECT } from '../support/files.ts';
import { until } from '../support/scripts.ts';

const UNPACKED = join(PROJECT, 'node_modules/.cache/servers/bin');
const POSTGRES_ROOT = '/usr/lib/postgresql';

/** Throws if the program is missing: these tests never skip. */
export function programPath(name: string) {
  const versions = existsSync(POSTGRES_ROOT) ? readdirSync(POSTGRES_ROOT) : [];
  const folders = versions.map((version) => `${POSTGRES_ROOT}/${version}/bin`);
  const path = Bun.which(name, {
    PATH: [UNPACKED, ...folders, process.env.PATH, '/usr/sbin'].join(':'),
  });
  if (path) return path;
  throw new Error(`${name} is missing. Install it with .ci/install-servers.`);
}

export async function run(command: string[], options = {}) {
  const child = Bun.spawn(command, { stdout: 'pipe', stderr: 'pipe', timeout: 60_000, ...options });
  const [stdout, stderr] = await Promise.all([child.stdout.text(), child.stderr.text()]);
  if ((await child.exited) !== 0) throw new Error(`${command.join(' ')} failed: ${stderr}`);
  return stdout;
}

/** Starts a server, and waits until `isReady` says so of it or of what it has printed. */
export async function startServer(command: string[], isReady, options = {}) {
  const child = Bun.spawn(command, { stdin: 'pipe', stdout: 'ignore', stderr: 'pipe', ...options });
  let output = '';
  const drained = (async () => {
    for await (const chunk of child.stderr) output += Buffer.from(chunk);
  })();
  const stop = async (signal = 'SIGTERM') => {
    child.kill(signal);
    await child.exited;
  };
  try {
    await until(async () => {
      if (child.exitCode !== null)
        throw new Error(`It ended: ${await drained.then(() => child.exitCode)}`);
      return isReady(output);
    });
  } catch (cause) {
    await stop('SIGKILL');
    throw new Error(`${command[0]} did not start: ${output}`, { cause });
  }
  return { stop, output: () => output };
}

export const accepts = (port: number) =>
  new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => resolve(!!socket.destroy()));
    socket.on('error', () => resolve(false));
  });
