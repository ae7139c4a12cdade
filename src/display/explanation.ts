// The SDK reports some failures that have no error object, and often no stack. A reader needs to be told what they are.
import type { Occurrence } from '../server/model.ts';
import { byteSize } from './number.ts';
import { duration } from './time.ts';

export interface Explanation {
  readonly title: string;
  readonly text: string;
  /** The measurements among the attributes, by label and with their units. */
  readonly figures: Readonly<Record<string, string>>;
}

interface Wording {
  readonly title: string;
  readonly withStack?: string;
  readonly withoutStack: string;
}

const WORDINGS = new Map<string, Wording>(
  Object.entries({
    'process.hang': {
      title: 'The process stopped answering',
      withStack: 'Synchronous code blocked the event loop, so every request waited. The stack shows where it was.',
      withoutStack:
        'The event loop was blocked, so every request waited. No stack could be taken. ' +
        'Look for synchronous calls such as execSync or readFileSync.',
    },
    'process.out_of_memory': {
      title: 'The process ran out of memory',
      withStack:
        'The JavaScript heap reached its limit. The stack shows code that was allocating, which may not be the leak.',
      withoutStack:
        'The JavaScript heap reached its limit before a stack could be taken. ' +
        'To see what fills it, run Node with --heapsnapshot-near-heap-limit=1.',
    },
    'process.killed': {
      title: 'The process was killed',
      withoutStack:
        'No JavaScript could run, so there is no stack, and another process reported the death afterwards. ' +
        'Check the memory limit, the logs of the container or system, and any native modules.',
    },
    'http.server_error': {
      title: 'The request failed without an error',
      withoutStack:
        'The app answered 500, but no error was recorded during the request, so there is no stack. ' +
        'To get one, call recordError(error) where the app catches it.',
    },
  }),
);

const seconds = (count: number) => duration(count * 1000);

const FIGURES: readonly [label: string, key: string, format: (value: number) => string][] = [
  ['Blocked for at least', 'hang.blocked_ms', duration],
  ['Heap used', 'heap.used_bytes', byteSize],
  ['Heap limit', 'heap.limit_bytes', byteSize],
  ['Process memory', 'process.memory.usage', byteSize],
  ['Container memory', 'cgroup.memory.usage_bytes', byteSize],
  ['Container limit', 'cgroup.memory.limit_bytes', byteSize],
  ['Uptime', 'process.uptime', seconds],
];

/** Undefined for an ordinary error. */
export function explanationOf({ id, chain, attributes }: Occurrence): Explanation | undefined {
  const wording = WORDINGS.get(id);
  if (!wording) return undefined;
  const hasStack = chain.some(({ frames }) => frames.length > 0);
  const figures = FIGURES.flatMap(([label, key, format]) => {
    const value = attributes[key];
    return typeof value === 'number' ? [[label, format(value)]] : [];
  });
  const text = (hasStack && wording.withStack) || wording.withoutStack;
  return { title: wording.title, text, figures: Object.fromEntries(figures) };
}
