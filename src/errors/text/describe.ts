import type { DataCopier } from '../normalize/data.ts';
import { shownFields } from '../query/attributes.ts';
import type { ErrorView } from '../read/error-view.ts';

/** The lines under an error's frames: its identity and redacted attributes, written as Node writes an object. */
export function describe(error: ErrorView, copier: DataCopier, colors = false): string[] {
  const fields = shownFields(error);
  if (fields.length === 0 && error.kind !== 'fault') return [];
  const attributes = copier.copy(Object.fromEntries(fields), { redact: true, opaque: !error.isOurs });
  const details = error.isOurs
    ? { id: error.id, type: error.type, ...(fields.length > 0 && { attributes }) }
    : attributes;
  const { inspect } = process.getBuiltinModule('node:util');
  return inspect(details, { depth: null, breakLength: 110, compact: 5, colors }).split('\n');
}
