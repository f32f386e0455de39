/** Follows docs/getting-started.md in an empty folder, on a terminal, with the packed package. */
import { expect, test } from 'bun:test';
import { dirname } from 'node:path';
import { blocksOf } from '../support/manual.ts';
import { until } from '../support/scripts.ts';
import { BUN, USER_ENV, Workspace, writeFiles } from './workspace.ts';

/** Without what differs from run to run: colours, ids, times, ports and Bun's test report. */
const steady = (text) =>
  Bun.stripANSI(text)
    .replace(/[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/g, 'ID')
    .replace(/(\d{4}-\d\d-\d\dT)?\d\d:\d\d:\d\d\.\d{3}/g, 'TIME')
    .replace(/(?<=durationMs"?[=:]|localhost:)[\d.]+/g, 'N')
    .replace(/^bun test v.*?(\d+ pass\s+\d+ fail).*/s, '$1')
    .replace(/\s+/g, ' ')
    .trim();

/** The first line runs in the terminal. If `curl` lines follow, it is a server that gets them. */
async function runStep(cwd, commands) {
  const [first, ...requests] = commands.split(/\n(?=curl )/);
  const { NODE_ENV, ...inherited } = USER_ENV;
  let output = '';
  const ended = Promise.withResolvers();
  const script = `bunx() { bun x "$@"; }; ${requests.length > 0 ? 'exec env ' : ''}${first}`;
  const child = Bun.spawn(['bash', '-ec', script], {
    cwd,
    env: { ...inherited, PORT: '0', PATH: `${dirname(BUN)}:${inherited.PATH}` },
    terminal: {
      cols: 200,
      data: (_, chunk) => (output += Buffer.from(chunk)),
      exit: ended.resolve,
    },
    timeout: 200_000,
  });
  for (const request of requests) {
    await until(() => /localhost:\d+\//.test(output));
    const [host] = /localhost:\d+/.exec(output);
    await fetch(request.trim().replace('curl localhost:3000', `http://${host}`));
  }
  if (requests.length > 0) child.kill();
  await Promise.all([child.exited, ended.promise]);
  if (requests.length === 0 && child.exitCode !== 0) throw new Error(`${first}\n${output}`);
  return output;
}

test('each step of the tutorial prints what the page shows', async () => {
  const workspace = new Workspace();
  try {
    await workspace.pack();
    const dir = workspace.folder();
    let output = '';
    let compared = 0;
    for (const { language, code, file } of blocksOf('docs/getting-started.md')) {
      if (file) writeFiles(dir, { [file]: code });
      if (language === 'sh')
        output = await runStep(dir, code.replace(/\S+\.tgz/, workspace.tarball));
      if (language !== 'text') continue;
      expect(steady(output)).toBe(steady(code));
      compared++;
    }
    expect(compared).toBe(5);
  } finally {
    workspace.remove();
  }
});
