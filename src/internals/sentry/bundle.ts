import { parseStack } from '../../stack/parse.ts';

// What Sentry's bundler plugins and its command line inject into a bundle.
const globals = globalThis as { SENTRY_RELEASE?: { id?: unknown }; _sentryDebugIds?: unknown; _debugIds?: unknown };

const filesByStack = new Map<string, string | undefined>();

export function injectedRelease(): string | undefined {
  const id = globals.SENTRY_RELEASE?.id;
  return typeof id === 'string' && id !== '' ? id : undefined;
}

/** The debug ids of the scripts that have been loaded, by file. Each script registers its id under a stack of its own. */
export function injectedDebugIds(): Map<string, string> {
  const ids = new Map<string, string>();
  for (const injected of [globals._sentryDebugIds, globals._debugIds]) {
    if (typeof injected !== 'object' || injected === null) continue;
    for (const [stack, id] of Object.entries(injected)) {
      if (!filesByStack.has(stack)) filesByStack.set(stack, parseStack(stack).find(({ file }) => file)?.file);
      const file = filesByStack.get(stack);
      if (file !== undefined && typeof id === 'string') ids.set(file, id);
    }
  }
  return ids;
}
