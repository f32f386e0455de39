/** Finds the tokens that the list knows by their form. */
import { TOKEN_FORMS } from './list.ts';
import { TOKEN_RUN } from './token-run.ts';

export const TOKEN_PREFIXES: readonly string[] = TOKEN_FORMS.flatMap(([all]) => all.split(' '));

const RUN = new RegExp(`[\\w-]{${TOKEN_RUN}}`);
const TOKEN = new RegExp(
  TOKEN_FORMS.map(
    ([prefixes, rest]) => `(?:${prefixes.replaceAll('.', '\\.').replaceAll(' ', '|')})${rest}`,
  ).join('|'),
  'g',
);

export function hideTokens(text: string, censor: (match: string) => string): string {
  if (!RUN.test(text) || !/[g-z]/i.test(text)) return text;
  return text.replace(TOKEN, (token) => (RUN.test(token) ? censor(token) : token));
}
