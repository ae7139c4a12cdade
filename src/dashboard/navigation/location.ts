import { signal } from '@preact/signals';
import { type UrlParameters, withParameters } from '../../display/paths.ts';
import { BASE } from './urls.ts';

export const currentUrl = signal(new URL(location.href));

/** The view's path without the sub-path. The server also answers without that, when it is reached directly. */
export function currentPath(): string {
  const { pathname } = currentUrl.value;
  return `${pathname}/`.startsWith(`${BASE}/`) ? pathname.slice(BASE.length) || '/' : pathname;
}

export const isOnList = (): boolean => ['/', '/events'].includes(currentPath());

export function parameter(name: string): string {
  return currentUrl.value.searchParams.get(name) ?? '';
}

/** This view's URL with some parameters changed. It goes back to the first page unless `cursor` is one of them. */
export function urlWith(changes: UrlParameters): string {
  const { pathname, searchParams } = currentUrl.value;
  return withParameters(pathname, { ...Object.fromEntries(searchParams), cursor: undefined, ...changes });
}

export function navigate(url: string, { replace = false } = {}): void {
  const target = new URL(url, location.href);
  history[replace || target.href === location.href ? 'replaceState' : 'pushState'](null, '', target);
  currentUrl.value = target;
  scrollTo(0, 0);
}

/** Makes plain links and the back button change the view without loading the page again. */
export function interceptNavigation(): void {
  addEventListener('popstate', () => {
    currentUrl.value = new URL(location.href);
  });
  addEventListener('click', (event) => {
    const href = (event.target as Element).closest('a')?.getAttribute('href');
    const wantsNewTab = event.metaKey || event.ctrlKey || event.shiftKey || event.altKey;
    if (!href?.startsWith('/') || wantsNewTab) return;
    event.preventDefault();
    navigate(href);
  });
}
