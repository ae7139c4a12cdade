import { describeFailure, type ThrottledLog } from './log.ts';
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
export async function openFeed(store: Pick<Reader, 'revision'>, log: ThrottledLog): Promise<Feed> {
  const waiting: (() => void)[] = [];
  const wake = () => {
    for (const resolve of waiting.splice(0)) resolve();
  };
  const feed = {
    revision: await store.revision(),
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
      if (waiting.length > 0) feed.revision = await store.revision();
    } catch (error) {
      if (feed.isOpen) log('feed', `live updates wait for the store: ${describeFailure(error)}`);
    }
    wake();
    if (feed.isOpen) timer = setTimeout(poll, POLL_MS);
  }
  return feed;
}
