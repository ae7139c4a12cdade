import { watchConsole } from '../../../internals/console.ts';
import { watchPino } from '../../../internals/pino-lines.ts';
import { undoAll } from '../../../internals/undo.ts';
import { isWinstonWriting, watchWinston } from '../../../internals/winston-lines.ts';
import { isTelemetryRunning } from '../caller.ts';
import { onConsoleCall } from './console.ts';
import { onPinoLine } from './pino.ts';
import { onWinstonWrite } from './winston.ts';

/** Turns log lines into breadcrumbs. With `recordsErrors`, an error in a line is also recorded. Returns the undo. */
export function watchLogs(recordsErrors: boolean): () => void {
  return undoAll([
    watchConsole((method, args) => {
      if (!isTelemetryRunning() && !isWinstonWriting()) onConsoleCall(method, args, recordsErrors);
    }),
    watchPino((line) => {
      if (!isTelemetryRunning()) onPinoLine(line, recordsErrors);
    }),
    watchWinston((...line) => (isTelemetryRunning() ? undefined : onWinstonWrite(...line, recordsErrors))),
  ]);
}
