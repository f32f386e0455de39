import { Encoder } from '../../core/codec/encoder.ts';
import { snapshot } from '../../core/codec/snapshot.ts';
import { isFields } from '../../core/record.ts';
import { StyledText } from '../../core/text/styled-text.ts';
import { printInline } from '../readable/print-value.ts';
import { joinWith, withStyle } from '../style/chain.ts';

/** One line for each path that was added (`+`), removed (`-`) or changed (`~`). */
export function diff(before: unknown, after: unknown): StyledText {
  const lines = [...changes(snapshot(before), snapshot(after), '')];
  return lines.length > 0 ? joinWith('\n', lines) : withStyle('dim', '(no changes)');
}

function* changes(before: unknown, after: unknown, path: string): Generator<StyledText> {
  const areLists = Array.isArray(before) && Array.isArray(after);
  if (!areLists && !(isFields(before) && isFields(after))) {
    if (fingerprint(before) === fingerprint(after)) return;
    yield StyledText.join([
      withStyle('warning', path === '' ? '~ ' : `~ ${path}: `),
      withStyle('red', printInline(before)),
      withStyle('dim', ' → '),
      withStyle('green', printInline(after)),
    ]);
    return;
  }
  const old = new Map(Object.entries(before as object));
  const now = new Map(Object.entries(after as object));
  for (const key of new Set([...old.keys(), ...now.keys()])) {
    const inner = path + (areLists ? `[${key}]` : step(key, path === ''));
    if (!now.has(key)) yield withStyle('red', `- ${inner}: ${printInline(old.get(key))}`);
    else if (!old.has(key)) yield withStyle('green', `+ ${inner}: ${printInline(now.get(key))}`);
    else yield* changes(old.get(key), now.get(key), inner);
  }
}

/** The order within a Map or Set makes no difference. */
function fingerprint(value: unknown): string {
  const isUnordered = value instanceof Map || value instanceof Set;
  return new Encoder().pack(
    isUnordered ? [value.constructor.name, [...value].map(fingerprint).sort()] : value,
  );
}

function step(key: string, isFirst: boolean): string {
  if (!/^[\p{L}\p{N}_$-]+$/u.test(key)) return `[${printInline(key)}]`;
  return isFirst ? key : `.${key}`;
}
