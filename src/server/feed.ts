import { warnOnce } from '../runtime/warn.ts';
import type { Alert } from './model.ts';
import type { Reader } from './store/store.ts';

export interface Feed {
  readonly revision: string;
  readonly isOpen: boolean;
  /** Resolves after the next poll, or on closing. */
  nextPoll(): Promise<void>;
  close(): void;
}

const POLL_MS = 1000;

/** Watches a store for changes. It polls, because others may write to it too: a Collector, or a second server. */
export async function openFeed(store: Pick<Reader, 'changes'>, onAlert?: (alert: Alert) => void): Promise<Feed> {
  const waiting: (() => void)[] = [];
  const wake = () => {
    for (const resolve of waiting.splice(0)) resolve();
  };
  const feed = {
    revision: (await store.changes()).revision,
    isOpen: true,
    nextPoll: () => new Promise<void>((resolve) => (feed.isOpen ? waiting.push(resolve) : resolve())),
    close() {
      feed.isOpen = false;
      clearTimeout(timer);
      wake();
    },
  };
  let timer = setTimeout(poll, POLL_MS);

  async function poll() {
    try {
      if (onAlert || waiting.length > 0) {
        const { revision, alerts } = await store.changes(onAlert && feed.revision);
        feed.revision = revision;
        for (const alert of alerts) onAlert?.(alert);
      }
    } catch (error) {
      if (feed.isOpen) warnOnce('feed', `live updates and the webhook wait for the store: ${(error as Error).message}`);
    }
    wake();
    if (feed.isOpen) timer = setTimeout(poll, POLL_MS);
  }
  return feed;
}
