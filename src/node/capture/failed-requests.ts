import { beforeDrain } from '../../delivery/exit-drain.ts';
import { isErrorStatus } from '../../errors/read/foreign-status.ts';
import { guarded } from '../../internals/guard.ts';
import { hold } from '../../record/pending.ts';
import { recordServerError } from '../../record/request/failure.ts';
import { hasNotedErrors, noteError, settleErrors } from '../../record/request/noted-errors.ts';
import { shared } from '../../runtime/shared.ts';
import type { ServedRequest } from '../http/served-request.ts';

/** How long the app's error handlers get to answer, when no end of the response will tell us that they have. */
const LATE_ERROR_MS = 250;
/** An error handler may never answer, and a pipelined response never closes if its connection breaks first. */
const UNANSWERED_MS = 10_000;

const state = shared('node.failedRequests', () => ({
  /** Undefined unless `start()` is running. */
  isOn: undefined as boolean | undefined,
  /** The requests with errors that are noted and not yet settled, each with the timer that will settle it. */
  unsettled: new Map<ServedRequest, NodeJS.Timeout>(),
}));

/** Switches the recording of failed requests on or off. Returns the undo. */
export function captureFailedRequests(isOn: boolean): () => void {
  state().isOn = isOn;
  const settleAll = (): void => {
    for (const served of state().unsettled.keys()) settleRequest(served);
  };
  const leave = beforeDrain('produce', settleAll);
  return () => {
    settleAll();
    leave();
    state().isOn = undefined;
  };
}

/** Whether the app has switched this capture off. An app that never calls `start()` has not. */
export function isRequestCaptureOff(): boolean {
  return state().isOn === false;
}

export function noteRequestError(served: ServedRequest, value: unknown, mechanism: string, isUnhandled: boolean): void {
  if (isRequestCaptureOff()) return;
  const isAfterHeaders = served.status !== undefined;
  noteError(served.scope, { value, mechanism, isAfterHeaders, isUnhandled });
  settleAfter(isAfterHeaders || served.end ? LATE_ERROR_MS : UNANSWERED_MS, served);
}

/** Records the noted errors of a request, if they made it fail. */
export function settleRequest(served: ServedRequest): void {
  const { unsettled } = state();
  if (!unsettled.has(served)) return;
  clearTimeout(unsettled.get(served));
  unsettled.delete(served);
  const outcome = {
    method: served.method,
    route: served.route(),
    status: served.status ?? intendedStatus(served),
    clientLeft: served.end === 'clientLeft',
  };
  served.run(() => settleErrors(served.scope, outcome));
}

/** Records whatever a request that has closed has failed of. */
export function settleClosedRequest(served: ServedRequest): void {
  if (served.end === 'clientLeft' && served.status === undefined) {
    if (state().unsettled.has(served)) settleAfter(LATE_ERROR_MS, served);
    return;
  }
  settleRequest(served);
  // Any other 5xx with no error is usually deliberate, such as the 503 of a health check.
  const isUnexplained = () => served.status === 500 && !served.scope.hasError && !hasNotedErrors(served.scope);
  if (!isUnexplained() || isRequestCaptureOff()) return;
  // An app may answer first and log the error afterwards, so this record waits as that of a logged error does.
  const endSpan = served.span?.keepOpen();
  const send = guarded('the capture of failed requests', () => {
    if (isUnexplained()) served.run(() => recordServerError(served));
    endSpan?.();
  });
  hold({ onSpan: false, send, cancel() {} });
}

function settleAfter(delayMs: number, served: ServedRequest): void {
  const { unsettled } = state();
  clearTimeout(unsettled.get(served));
  unsettled.set(served, setTimeout(settleRequest, delayMs, served).unref());
}

/** Koa does not answer a client that has left, but its error handlers still set the status. It starts out as 404. */
function intendedStatus({ response }: ServedRequest): number | undefined {
  const status = response?.statusCode;
  return isErrorStatus(status) && status !== 404 ? status : undefined;
}
