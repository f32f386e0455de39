export type { FormatOption } from './compile.ts';
