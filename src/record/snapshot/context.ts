import type { FlatAttributes } from '../../wire/attributes.ts';
import type { Scope } from '../scope/scope.ts';
import type { Snapshot } from './snapshot.ts';

/** The normaliser of one snapshot. It hides the secrets that were found in the error as well. */
export interface ContextNormalizer {
  text(text: string, limit: number): string;
  /** The fields of any value, as bounded and redacted attributes with dotted keys. */
  fields(value: unknown): FlatAttributes;
}

/** What a snapshot takes from a scope. The error's own attributes win over `attributes`. */
export type SnapshotContext = Partial<Pick<Snapshot, 'request' | 'user' | 'breadcrumbs' | 'attributes'>>;

export function contextOf({ request }: Scope, normalize: ContextNormalizer): SnapshotContext {
  if (!request) return {};
  const [path = '', query] = normalize.text(request.url, 2048).split('?');
  return { request: { method: request.method, route: request.route(), path, query, headers: {} } };
}
