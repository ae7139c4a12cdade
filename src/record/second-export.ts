// A later report of an occurrence is never counted. This decides whether it is exported, under the same event id.
import { entriesOf } from '../errors/read/access.ts';
import { lastRecorded, type Recorded, Reporter } from './dedupe.ts';
import { isCrash } from './options.ts';
import { isHeld } from './pending.ts';
import type { Report } from './report.ts';
import { restates } from './request/replacement.ts';

const MAX_ATTRIBUTES = 512;

export function needsSecondExport(report: Report, earlier: Recorded): boolean {
  if (isCrash(report.options) || replacesLoggedRecord(report, earlier)) return true;
  // Without a span to hold it, context that the app adds in a call of its own would be lost.
  const hasSpan = report.ids !== undefined || report.span?.isRecording() === true;
  return !hasSpan && report.source.reporter === Reporter.call && addsContext(report, earlier);
}

/** A logger sees an error early. A later report may know that nothing handled it, or what it became. */
function replacesLoggedRecord({ subject, options, source }: Report, earlier: Recorded): boolean {
  if (!earlier.logged || earlier.message === undefined || source.reporter === Reporter.log) return false;
  const isAnotherError = lastRecorded(subject)?.eventId !== earlier.eventId;
  if (options.handled === false || isAnotherError) return true;
  // A record that has not left yet is replaced at no cost. `withSpan` knows no more than the logger did.
  return isHeld(earlier.held) && source.reporter !== Reporter.span;
}

/** The record that replaces a logger's keeps what the logger knew. */
export function withWhatWasLogged(report: Report, { logged }: Recorded): Report {
  if (!logged) return report;
  const [reported] = report.causes.views;
  const { views } = logged.causes;
  const knewMore = views.some(({ cause }) => cause === reported.value) || restates(reported, views[0]);
  const causes = knewMore ? logged.causes : report.causes;
  const entries = [logged.attributes, report.options.attributes].flatMap((each) => entriesOf(each, MAX_ATTRIBUTES));
  return { ...report, causes, options: { ...report.options, attributes: Object.fromEntries(entries) } };
}

/** Whether the error has been wrapped or given attributes since it was exported. */
export function addsContext({ causes, subject, options }: Report, earlier: Recorded): boolean {
  const wasExported = earlier.message !== undefined;
  return wasExported && (subject !== causes.views[0].value || options.attributes !== undefined);
}
