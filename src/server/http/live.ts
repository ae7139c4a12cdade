import type { Context } from 'hono';
import { streamSSE } from 'hono/streaming';
import type { Feed } from '../feed.ts';
import type { LiveUpdate } from '../model.ts';

/** Proxies close a connection that stays silent for a minute or so. */
const HEARTBEAT_MS = 25_000;

/** Server-sent events, one for each new revision. A slow reader skips revisions rather than queueing them. */
export function liveUpdates(c: Context, feed: Feed): Response {
  c.header('X-Accel-Buffering', 'no');
  return streamSSE(c, async (stream) => {
    let sent: string | undefined;
    let lastWrite = 0;
    while (!stream.aborted && feed.isOpen) {
      const { revision } = feed;
      if (revision !== sent || Date.now() - lastWrite > HEARTBEAT_MS) {
        if (revision === sent) await stream.write(':\n\n');
        else await stream.writeSSE({ data: JSON.stringify({ revision } satisfies LiveUpdate) });
        sent = revision;
        lastWrite = Date.now();
      }
      await feed.nextPoll();
    }
  });
}
