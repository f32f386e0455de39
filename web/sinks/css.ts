const DECLARATIONS: Record<string, string> = {
  bold: 'font-weight:bold',
  dim: 'color:gray',
  italic: 'font-style:italic',
  underline: 'text-decoration:underline',
  strikethrough: 'text-decoration:line-through',
};
const COLOR = /^(bg)?(?:bright)?(#[\da-f]+|rgb\([\d,]+\)|[a-z]+?)(?:bright)?$/;

/** A style such as `red.bold` as CSS, which knows the same names for colours. */
export function cssOf(style: string): string {
  return style
    .toLowerCase()
    .split('.')
    .flatMap((token) => {
      if (Object.hasOwn(DECLARATIONS, token)) return DECLARATIONS[token];
      const [, isBackground, color] = COLOR.exec(token) ?? [];
      return color ? `${isBackground ? 'background' : 'color'}:${color}` : [];
    })
    .join(';');
}
