/** Finds the passwords and tokens that stand before the `@` of a URL. */

import type { Censor } from './patterns.ts';
import { looksRandom } from './secrets/names.ts';

/** A user, who may be an email address, and the colon after it. */
const USER = /^[^\s:/@?#["<>]*(?:@[\w.-]+(?=:[^\s/@]*@))?:/;
const USER_ALONE = /^[^\s:/@?#["<>]+(?=(?::|:x-oauth-basic)?@)/;
/** What follows a host's colon. On the web, a path may well have an `@` in it. */
const WEB_PORT = /^\d{1,5}[\s/?,"'<>)]/;
const PORT = /^\d{1,5}(?:[\s"'<>)]|,[\w.-]+:\d|\/[^\s@?]*(?:\s|\?\w+=)|\?\w+=)/;
const WHOLE_HOST = /^(?:localhost|[\w-]+(?:\.[\w-]+)+)(?::\d+)?(?:[/?#]|$)/;
/** The logins of Go's MySQL driver and of Oracle's, which are not URLs. */
const DRIVER_LOGIN =
  /(?<=:)[^\s:@]{1,200}(?=@(?:tcp|unix)\()|(?<=jdbc:oracle:\w{1,8}:\w{1,128}\/)[^\s@]{1,200}(?=@)/g;
/** A password that has a space or a quote in it is looked for only so far. */
const MAX_LOOSE_PASSWORD = 64;

export function hideLogins(text: string, censor: Censor): string {
  if (!text.includes('@')) return text;
  const hideIn = (rest: string, isWeb: boolean): string => {
    const [start, end] = secretIn(rest, isWeb) ?? [0, 0];
    if (start >= end) return rest;
    return rest.slice(0, start) + censor(rest.slice(start, end)) + rest.slice(end);
  };
  return text
    .split('://')
    .map((part, index, parts) => {
      const scheme = parts[index - 1]?.slice(-5);
      return scheme === undefined ? part : hideIn(part, /(?:http|ws)s?$/i.test(scheme));
    })
    .join('://')
    .replace(DRIVER_LOGIN, (password) => censor(password));
}

/** `rest` follows a `://`. A password is often pasted in with nothing escaped. */
function secretIn(rest: string, isWeb: boolean): [start: number, end: number] | undefined {
  const start = USER.exec(rest)?.[0].length;
  const alone = USER_ALONE.exec(rest)?.[0];
  if (alone && (start === undefined || start === alone.length + 1)) {
    const isToken = isWeb || (alone.length >= 16 && looksRandom(alone));
    return isToken ? [0, alone.length] : undefined;
  }
  const first = rest.indexOf('@', start);
  if (start === undefined || first < 0) return undefined;
  const password = rest.slice(start, first);
  const isLoose = /[\s"]/.test(password);
  if (isLoose && (password.length > MAX_LOOSE_PASSWORD || /^\s|\n/.test(password)))
    return undefined;
  if ((isWeb ? WEB_PORT : PORT).test(password)) return undefined;
  const [tail = ''] = /^[^\s"<>]*/.exec(rest.slice(first + 1)) ?? [];
  const hostEnd = WHOLE_HOST.test(tail.slice(0, 300)) ? /[/?#]|$/ : /\?\w{1,64}=|$/;
  return [start, first + 1 + tail.slice(0, tail.search(hostEnd)).lastIndexOf('@')];
}
