import { Buffer } from 'node:buffer';
import { escapeControls } from '../../core/text/terminal-text.ts';
import { headOf } from '../../core/text/text-head.ts';
import { IN_SINK_ERRORS } from '../../features/redaction/secrets/list.ts';
import { kindOfName } from '../../features/redaction/secrets/names.ts';
import { hideTokens } from '../../features/redaction/secrets/tokens.ts';

const MASK = '***';
/** A server may echo a credential cut short or re-escaped, so any run this long of one is hidden. */
const RUN = 8;
/** A secret shorter than this is hidden only as a whole word, or `v=2` would garble every number. */
const SHORT = 4;
/** A webhook keeps its token in the path, in a segment that is longer than a route's words. */
const TOKEN_SEGMENT = 16;
const MAX_READ = 4096;
const MAX_SHOWN = 400;

const PUBLIC_HEADERS = /^(accept|content-(encoding|md5|type)|user-agent)$/i;
/** Parts of an S3 signature that its error messages need to name. */
const PUBLIC_PARAMETERS = /^x-amz-(algorithm|date|expires|signedheaders|storage-class)=/i;

const NAMED = /(?<=([\w-]{1,64})["']?(?:=|:["']?))(?=([^\s"',;&]+))/g;

/** Every part of a request that may be a credential. */
export function secretsOf(url: URL, headers: Record<string, string> = {}): string[] {
  const login = loginOf(url);
  const secrets = [
    ...(login ? [login.user, login.password, url.username, url.password, login.base64] : []),
    ...url.pathname.split('/').filter((segment) => segment.length >= TOKEN_SEGMENT),
  ];
  for (const pair of url.search.slice(1).split('&')) {
    if (PUBLIC_PARAMETERS.test(pair)) continue;
    const value = pair.slice(pair.indexOf('=') + 1);
    secrets.push(value, percentDecoded(value));
  }
  for (const [name, value] of Object.entries(headers)) {
    if (PUBLIC_HEADERS.test(name)) continue;
    const token = value.replace(/^[A-Za-z]+ /, '');
    secrets.push(token);
    if (/^basic /i.test(value)) secrets.push(...Buffer.from(token, 'base64').toString().split(':'));
  }
  return secrets;
}

export function loginOf(url: URL): { user: string; password: string; base64: string } | undefined {
  if (url.username === '' && url.password === '') return undefined;
  const user = percentDecoded(url.username);
  const password = percentDecoded(url.password);
  return { user, password, base64: Buffer.from(`${user}:${password}`).toString('base64') };
}

/** One short line of `text`, with the secrets and whatever looks like one masked. */
export function withoutSecrets(text: string, secrets: readonly string[]): string {
  const read = text.slice(0, MAX_READ);
  const isHidden = new Uint8Array(read.length);
  for (const secret of secrets) {
    for (const spelling of spellingsOf(secret)) markRuns(read, spelling, isHidden);
  }
  for (const pattern of IN_SINK_ERRORS) {
    for (const { index, 0: match } of read.matchAll(pattern)) {
      isHidden.fill(1, index, index + match.length);
    }
  }
  for (const { index, 1: name = '', 2: value = '' } of read.matchAll(NAMED)) {
    if (kindOfName(name) !== 'harmless' || /key$/i.test(name))
      isHidden.fill(1, index, index + value.length);
  }
  let shown = '';
  for (let at = 0; at < read.length; at++) {
    if (!isHidden[at]) shown += read[at];
    else if (!isHidden[at - 1]) shown += MASK;
  }
  const line = escapeControls(
    hideTokens(shown, () => MASK)
      .replace(/\s+/g, ' ')
      .trim(),
  );
  return line.length > MAX_SHOWN ? `${headOf(line, MAX_SHOWN)}…` : line;
}

function spellingsOf(secret: string): Set<string> {
  if (secret === '') return new Set();
  const inJson = JSON.stringify(secret).slice(1, -1);
  return new Set([secret, inJson, encodeURIComponent(secret.toWellFormed())]);
}

function markRuns(text: string, secret: string, isHidden: Uint8Array): void {
  const size = Math.min(RUN, secret.length);
  for (let from = 0; from + size <= secret.length; from++) {
    const run = secret.slice(from, from + size);
    for (let at = text.indexOf(run); at >= 0; at = text.indexOf(run, at + 1)) {
      const neighbours = (text[at - 1] ?? '') + (text[at + size] ?? '');
      if (size >= SHORT || !/[A-Za-z0-9.]/.test(neighbours)) isHidden.fill(1, at, at + size);
    }
  }
}

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
