// A span's attributes cost more than the rest of it. With `traces: 'errors'` most spans are never sent, and otherwise
// the SDK copies them three times. So a span that only our exporter will see can get them when it is sent.
import type { Attributes, Span } from '@opentelemetry/api';
import { hiddenField } from '../../runtime/hidden-field.ts';
import { shared } from '../../runtime/shared.ts';
import type { SpanRecord } from './records.ts';

/** What can still describe a span after its start. */
export interface SpanOwner {
  /** Undefined if the span got its attributes at its start. */
  lateAttributes(): Attributes | undefined;
  /** The process ends, and so the span is about to be ended before its work is done. */
  onCutOff(): void;
}

const state = shared('spans.late-attributes', () => ({
  isAllowed: false,
  isFiltered: false,
  bySpan: hiddenField<SpanOwner>(),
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

export function setSpanOwner(span: Span, owner: SpanOwner): void {
  state().bySpan.set(span, owner);
}

/** Ends a span that is still open when the process ends. */
export function cutOff(span: Span): void {
  state().bySpan.get(span)?.onCutOff();
  span.end();
}

/** Adds the late attributes to an ended span. Those that have been set on it meanwhile win. */
export function addLateAttributes(span: SpanRecord): void {
  const late = state().bySpan.get(span)?.lateAttributes();
  for (const key in late) {
    if (late[key] !== undefined) span.attributes[key] ??= late[key];
  }
}
