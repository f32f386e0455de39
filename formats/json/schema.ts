import { describeThrown } from '../../core/errors.ts';
import { onDemand } from '../../core/on-demand.ts';
import { invalidOption } from '../../core/options.ts';
import { loadSchemaCompiler } from '../../core/packages.cjs';
import type { Fields } from '../../core/record.ts';

type Serializer = (line: Fields) => string;

const schemaCompiler = onDemand('the "schema" option', loadSchemaCompiler);

export function compileSchema(schema: Fields): Serializer {
  const build = schemaCompiler();
  try {
    return build(JSON.parse(JSON.stringify(schema, withoutFormats)));
  } catch (error) {
    throw invalidOption(`The format's "schema" cannot be compiled: ${describeThrown(error)}`);
  }
}

/** For these formats the library writes a string unescaped, which would let it forge a record. */
function withoutFormats(key: string, value: unknown): unknown {
  const isUnescaped = ['date-time', 'date', 'time', 'unsafe'].includes(value as string);
  return key === 'format' && isUnescaped ? undefined : value;
}
