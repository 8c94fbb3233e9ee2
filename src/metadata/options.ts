import { option } from '../core/options.js';
import { several, text } from '../core/values.js';

export const SHIPPED_SCHEMAS = ['giwaxs', 'material'];

export const isShipped = (schema: string): boolean => SHIPPED_SCHEMAS.includes(schema.toLowerCase());

export const schemaOption = option(
  several({ ...text('NAME|FILE'), isPath: (schema) => !isShipped(schema) }),
  `check the metadata against SciCat schemas: ${SHIPPED_SCHEMAS.join(', ')} or a JSON file`,
);
