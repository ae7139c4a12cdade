import { stripVTControlCharacters } from 'node:util';
import { markSecrets } from '../../../errors/normalize/secrets.ts';
import { isArray, isError } from '../../../errors/read/access.ts';
import type { WinstonInfo, WinstonLineObserver, WinstonLogger } from '../../../internals/winston-lines.ts';
import type { BreadcrumbContent } from '../../../record/scope/breadcrumb-buffer.ts';
import { storeBreadcrumb } from '../../../record/scope/breadcrumbs.ts';
import { fromLogger } from '../../../record/scope/logger-origin.ts';
import { currentScope } from '../../../record/scope/scope.ts';
import { objectIn } from '../../../wire/json.ts';
import { hiddenValues } from './hidden-values.ts';
import { findErrors, isErrorLevel, isOwnWarning, recordLoggedError } from './logged-errors.ts';
import { contentOfFields, formatOversized, severityOfLevel } from './printed-line.ts';

const LEVEL = Symbol.for('level');
const LINE = Symbol.for('message');
const SPLAT = Symbol.for('splat');
const NO_CONTENT = (): BreadcrumbContent => ({ message: '' });

export function onWinstonWrite(
  logger: WinstonLogger,
  info: WinstonInfo,
  given: unknown,
  recordsErrors: boolean,
): WinstonLineObserver | undefined {
  if (isOwnWarning(info.message)) return undefined;
  const name = String(info[LEVEL] ?? info.level);
  // In winston a lower number is more severe.
  const level = severityOfLevel(name, (logger.levels[name] ?? Number.NaN) <= (logger.levels.error ?? Number.NaN));
  const errors = recordsErrors && isErrorLevel(level) ? errorsIn(info, given) : [];
  // winston formats a line of any level, and leaves it to the transports to drop it.
  const isPrinted = logger.isLevelEnabled?.(name) !== false;
  if (!isPrinted && errors.length === 0) return undefined;

  const breadcrumb = { time: Date.now(), category: 'winston', level, isPlaceholder: true, format: NO_CONTENT };
  if (isPrinted) storeBreadcrumb(currentScope(), breadcrumb);
  let printed: WinstonInfo | undefined;
  return {
    onFormatted(formatted) {
      printed = formatted;
      breadcrumb.format = formatterOf(formatted);
      breadcrumb.isPlaceholder = false;
    },
    // After the line, so that it is the last breadcrumb of the error, and is the same as without us.
    onWritten() {
      for (const error of errors) {
        // While the format has not run, it is not known what it would hide, so every field counts as hidden.
        if (!logger.silent) markSecrets(error, () => hiddenValues(error, printed && fieldsOf(printed), false));
        fromLogger(logger, () => recordLoggedError('winston', error, level));
      }
    },
  };
}

function errorsIn(info: WinstonInfo, given: unknown): Error[] {
  // winston's own handler of crashes logs what our process hooks have recorded.
  if (info.exception === true || info.rejection === true) return [];
  if (isError(given)) return [given];
  const splat = info[SPLAT];
  return findErrors(isArray(splat) ? [...splat, info.message, info] : [info.message, info]);
}

/** The last format may hide a field as it writes JSON. A line of text leaves fields out only to be short. */
function fieldsOf(formatted: WinstonInfo): unknown {
  return objectIn(String(formatted[LINE])) ?? formatted;
}

function formatterOf({ [LINE]: line, message }: WinstonInfo): () => BreadcrumbContent {
  const text = typeof message === 'string' ? message : '';
  // Without a line, the formats of the transports decide which fields are printed, so none is kept.
  const printed = typeof line === 'string' ? line : text;
  return formatOversized(printed) ?? (() => contentOf(printed, text));
}

function contentOf(line: string, message: string): BreadcrumbContent {
  const fields = objectIn(line);
  if (fields) return contentOfFields(fields, 'message');
  // A line of text usually starts with the time and the level, which a breadcrumb has already.
  return { message: stripVTControlCharacters(line.slice(Math.max(line.indexOf(message), 0))) };
}
