import { isSeverity } from '../../errors/query/classify.ts';
import { get, isObject } from '../../errors/read/access.ts';
import { show } from '../../runtime/show.ts';
import type { Severity } from '../../wire/attributes.ts';
import { BreadcrumbBuffer, type RawBreadcrumb } from './breadcrumb-buffer.ts';
import { compactLater } from './compaction.ts';
import { currentScope, type Scope } from './scope.ts';

export interface BreadcrumbInput {
  message: string;
  /** Default: `app`. */
  category?: string;
  /** Default: `info`. */
  level?: Severity;
  /** It is read when an error is exported, and shows its values of that time. Outside requests, it is read within 10 s. */
  data?: object;
}

/**
 * Notes a step of the current request, else of the outermost `withSpan`, else of the process. An error that is recorded
 * there later carries the latest 50 steps. It takes any value and never throws.
 *
 * @example
 * addBreadcrumb({ message: 'coupon applied', category: 'cart', data: { code } });
 */
export function addBreadcrumb(breadcrumb: BreadcrumbInput): void {
  const message = isObject(breadcrumb) ? (get(breadcrumb, 'message') ?? '') : breadcrumb;
  const category = get(breadcrumb, 'category');
  const level = get(breadcrumb, 'level');
  const data = get(breadcrumb, 'data');
  storeBreadcrumb(currentScope(), {
    time: Date.now(),
    category: typeof category === 'string' && category !== '' ? category : 'app',
    level: isSeverity(level) ? level : level === 'warning' ? 'warn' : 'info',
    holdsValues: true,
    format: (normalize) => ({
      message: show(isObject(message) ? normalize.fields(message) : message),
      data: data === undefined || isObject(data) ? data : { value: data },
    }),
  });
}

export function storeBreadcrumb(scope: Scope, breadcrumb: RawBreadcrumb): void {
  scope.breadcrumbs ??= new BreadcrumbBuffer();
  scope.breadcrumbs.add(breadcrumb);
  if (breadcrumb.holdsValues && !scope.request) compactLater(scope);
}
