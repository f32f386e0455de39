import { type Fields, type LogRecord, setField } from '../../../core/record.ts';
import { parsePath, readPath } from '../../../core/text/path.ts';
import type { RecordParts } from '../record-parts.ts';

const PLACEHOLDER = /%%|\{\{|\}\}|%[sdfioOj]|\{([^{}]+)\}/g;

/** A message's template and the values in it, by name or by position. Sentry takes both or neither. */
export function templateAttributes({ template }: LogRecord, parts: RecordParts): Fields {
  if (template === undefined || parts.message === undefined) return {};
  const attributes: Fields = {};
  let position = 0;
  for (const { token, name, text } of filledIn(template, parts.message)) {
    if (text === token) continue;
    const number = /%[dfi]/.test(token) && text !== '' ? Number(text) : Number.NaN;
    const value =
      name === undefined
        ? Number.isFinite(number)
          ? number
          : text
        : (fieldAt(name, parts.body) ?? text);
    setField(attributes, `sentry.message.parameter.${name ?? position++}`, value);
  }
  return Object.keys(attributes).length > 0
    ? { 'sentry.message.template': template, ...attributes }
    : {};
}

function fieldAt(name: string, fields: Fields): unknown {
  return readPath(fields, Object.hasOwn(fields, name) ? [name] : (parsePath(name) ?? [name]));
}

interface Filled {
  token: string;
  name: string | undefined;
  text: string;
}

/** A record does not keep printf's arguments, so each is read from between the template's words. */
function filledIn(template: string, message: string): Filled[] {
  const tokens: Omit<Filled, 'text'>[] = [];
  const literals = [''];
  let copied = 0;
  for (const { 0: token, 1: name, index } of template.matchAll(PLACEHOLDER)) {
    const isEscape = token[0] === token[1];
    literals.push(literals.pop() + template.slice(copied, index) + (isEscape ? token[0] : ''));
    copied = index + token.length;
    if (isEscape) continue;
    tokens.push({ token, name: name?.trim() });
    literals.push('');
  }
  literals.push(literals.pop() + template.slice(copied));

  const [head = '', ...tails] = literals;
  let at = message.indexOf(head) + head.length;
  let isAligned = at >= head.length;
  const filled = tokens.map((each, index) => {
    const tail = tails[index] as string;
    const end = index === tokens.length - 1 ? message.lastIndexOf(tail) : message.indexOf(tail, at);
    const text = message.slice(at, end);
    isAligned &&= end >= at;
    at = end + tail.length;
    return { ...each, text };
  });
  return isAligned ? filled : [];
}
