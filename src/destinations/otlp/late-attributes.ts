// A span's attributes cost more than the rest of it. With `traces: 'errors'` most spans are never sent, and otherwise
// the SDK copies them three times. So a span that only our exporter will see can get them when it is sent.
import type { Attributes, Span } from '@opentelemetry/api';
import { hiddenField } from '../../runtime/hidden-field.ts';
import { shared } from '../../runtime/shared.ts';
import type { SpanRecord } from './records.ts';

const state = shared('spans.late-attributes', () => ({
  isAllowed: false,
  isFiltered: false,
  bySpan: hiddenField<() => Attributes>(),
}));

/** @param isFiltered Whether our exporter sends only the traces that fail. */
export function allowLateAttributes(isAllowed: boolean, isFiltered = false): void {
  Object.assign(state(), { isAllowed, isFiltered: isAllowed && isFiltered });
}

/** True if the span of a healthy trace is seen by nobody, so that even the span itself can come late. */
export function areOnlyFailedTracesSent(): boolean {
  return state().isFiltered;
}

/** False if a sampler of the app's, another exporter or a limit on attributes must see them at the span's start. */
export function areLateAttributesAllowed(): boolean {
  return state().isAllowed;
}

export function setLateAttributes(span: Span, describe: () => Attributes): void {
  state().bySpan.set(span, describe);
}

/** Adds the late attributes to an ended span. Those that have been set on it meanwhile win. */
export function addLateAttributes(span: SpanRecord): void {
  const late = state().bySpan.get(span)?.();
  for (const key in late) {
    if (late[key] !== undefined) span.attributes[key] ??= late[key];
  }
}
