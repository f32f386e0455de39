/** Tells the cause of a failure from a secret, where either may follow a secret's name and a colon. */
import { NOT_A_VALUE } from './secrets/list.ts';
import { wordsOf } from './secrets/names.ts';

const CAUSE_WORDS = new Set(
  `aborted already bad blank cannot connection could denied disabled does empty err error exceeded
  exception expected expired failed failure fetch forbidden incorrect insufficient invalid is jwt
  malformed mismatch missing must network no not permission refused rejected request required revoked
  should signature socket timed timeout too unable unauthorized unavailable unexpected unknown
  unsupported value wrong`.split(/\s+/),
);
/** As in `Invalid password: hunter for ann`, where the first word may well be the secret. */
const JOINING_WORDS = /^(?:at|by|for|from|in|is|on|to|was|with)$/;
const FAILED_ATTEMPT =
  /\b(?:could ?n[o']t|can ?not|can't|unable to|failed to|failure|(?:error|failed)(?: while| when)? \w+ing)\b[^:\n]*$/i;
/** An errno, a status, or an error's class. */
const CODE = /^(?:E[A-Z_]{3,30}|[1-5]\d\d|(?:[A-Z][A-Za-z]*)?(?:Error|Exception)|HTTP)$/;
const WORDS = /([A-Za-z_]{1,60}|\d{3})(?:[.,:;]?(?=\s|$|["'])(?: ([A-Za-z]{1,20})\b)?)/y;

/** `before` is the text that leads up to the name, and `at` is where the value would start. */
export function isCause(before: string, name: string, text: string, at: number): boolean {
  const after = text.slice(at, at + 20);
  if (NOT_A_VALUE.some(([lead, value]) => value.test(after) && lead.test(before + name)))
    return true;
  const isInSentence =
    /(?:\w |\/)$/.test(before) ||
    /^(?:[A-Z][a-z]+|jwt|JWT)$/.test(name) ||
    text.startsWith('must ', at);
  if (!isInSentence || /^cv/i.test(name)) return false;
  WORDS.lastIndex = at;
  const [, first, second] = WORDS.exec(text) ?? [];
  if (first === undefined) return false;
  const hasFailed = FAILED_ATTEMPT.test(before);
  if (CODE.test(first)) return hasFailed || /\S/.test(before.slice(-2));
  const words = wordsOf(first);
  // A password is often made of words, as `not_my_password` is.
  const most = hasFailed && !/pass|pwd/i.test(name) ? 4 : 1;
  if (words.length <= most && words.some((word) => CAUSE_WORDS.has(word))) return true;
  const isPlain = second !== undefined && /^[A-Z]?[a-z]{1,14}$|^[A-Z]{2,5}$/.test(first);
  if (!isPlain || /\b(?:with|using) $/.test(before)) return false;
  if (JOINING_WORDS.test(second)) return false;
  return CAUSE_WORDS.has(second) || hasFailed;
}
