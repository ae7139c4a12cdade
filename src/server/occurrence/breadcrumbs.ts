import { SEVERITY_NUMBER, type Severity } from '../../wire/attributes.ts';
import { BREADCRUMBS_VERSION, type Breadcrumb } from '../../wire/context.ts';
import { type Fields, isFields, listOf, objectIn } from '../../wire/json.ts';
import { boundAttributes, labelOf } from './bounds.ts';
import { isAttribute, stringOf } from './json.ts';

const MAX_JSON_LENGTH = 256 * 1024;
const MAX_BREADCRUMBS = 100;
const DATA_BUDGET = 2048;
/** The last instant that a Date can hold. */
const MAX_TIME_MS = 8.64e15;

/** Rebuilds a received `faultline.breadcrumbs` from the fields that we know. Undefined if there are none to read. */
export function readBreadcrumbs(json: unknown): Breadcrumb[] | undefined {
  const received = objectIn(json, MAX_JSON_LENGTH);
  if (received?.version !== BREADCRUMBS_VERSION) return undefined;
  const latest = listOf(received.breadcrumbs).filter(isFields).slice(-MAX_BREADCRUMBS);
  return latest.length > 0 ? latest.map(breadcrumbFrom) : undefined;
}

function breadcrumbFrom({ time, category, level, message, data }: Fields): Breadcrumb {
  return {
    time: typeof time === 'number' && time > 0 && time < MAX_TIME_MS ? time : 0,
    category: labelOf(stringOf(category)),
    level: typeof level === 'string' && Object.hasOwn(SEVERITY_NUMBER, level) ? (level as Severity) : 'info',
    message: stringOf(message) ?? '',
    data: isFields(data) ? boundAttributes(Object.entries(data).filter(isAttribute), DATA_BUDGET) : undefined,
  };
}
