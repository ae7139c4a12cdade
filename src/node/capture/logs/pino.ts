import { markSecrets } from '../../../errors/normalize/secrets.ts';
import {
  hasRedaction,
  messageKeyOf,
  type PinoInstance,
  type PinoLine,
  writtenLine,
} from '../../../internals/pino-lines.ts';
import type { BreadcrumbContent } from '../../../record/scope/breadcrumb-buffer.ts';
import { storeBreadcrumb } from '../../../record/scope/breadcrumbs.ts';
import { fromLogger } from '../../../record/scope/logger-origin.ts';
import { currentScope } from '../../../record/scope/scope.ts';
import { objectIn } from '../../../wire/json.ts';
import { hiddenValues } from './hidden-values.ts';
import { findErrors, isErrorLevel, isOwnWarning, recordLoggedError } from './logged-errors.ts';
import { contentOfFields, formatOversized, severityOfLevel } from './printed-line.ts';

const PINO_ERROR = 50;

export function onPinoLine({ instance: logger, arguments: args, result }: PinoLine, recordsErrors: boolean): void {
  const { 0: fields, 1: message, 2: number } = args;
  if (result === undefined || isOwnWarning(message)) return;
  const { labels, values } = logger.levels;
  const level = severityOfLevel(labels[number], number >= (values.error ?? PINO_ERROR));
  const format = formatOversized(result) ?? formatterOf(logger, result);
  storeBreadcrumb(currentScope(), { time: Date.now(), category: 'pino', level, format });
  if (!recordsErrors || !isErrorLevel(level)) return;
  for (const error of findErrors([fields, message])) {
    markSecrets(error, () => hiddenValues(error, objectIn(writtenLine(logger, result)), hasRedaction(logger)));
    fromLogger(logger, () => recordLoggedError('pino', error, level));
  }
}

/** A function of its own, so that the closure keeps the line alive and not the app's objects. */
function formatterOf(logger: PinoInstance, json: string): () => BreadcrumbContent {
  return () => {
    const line = writtenLine(logger, json);
    const fields = objectIn(line);
    return fields ? contentOfFields(fields, messageKeyOf(logger)) : { message: line.trimEnd() };
  };
}
