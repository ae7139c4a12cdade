import type { ComponentChildren } from 'preact';
import type { Subject } from '../../display/brief/occurrence.ts';
import { type CauseRow, causeRows, RELATION_LABELS, rootCauseOf } from '../../display/cause-tree.ts';
import { contextOf, isLogLine } from '../../display/context.ts';
import { counted } from '../../display/number.ts';
import type { ChainEntry } from '../../wire/chain.ts';
import { eventUrl } from '../navigation/urls.ts';
import { Ago } from '../ui/ago.tsx';
import { AttributeList } from '../ui/attribute-list.tsx';
import { Disclosure } from '../ui/disclosure.tsx';
import { LongText } from '../ui/long-text.tsx';
import { Panel } from '../ui/panel.tsx';
import { Frames } from './frames.tsx';

/** The depths that the style sheet indents. */
const MAX_DEPTH = 3;

export function CausePanel({
  subject: { occurrence, varsSample },
  aside,
}: {
  subject: Subject;
  aside?: ComponentChildren;
}) {
  const { chain, stacktrace } = occurrence;
  const { logger } = contextOf(occurrence);
  const logLine = isLogLine(occurrence) ? chain[0] : undefined;
  const root = rootCauseOf(chain);
  // A stack trace of one line only repeats the message.
  const isUnparsed = chain.every(({ frames }) => frames.length === 0) && stacktrace?.trim().includes('\n');
  return (
    <Panel title="Cause tree" aside={aside}>
      {root && (
        <p class="root-cause">
          <strong>Root cause</strong> <LongText text={[root.name, root.message].filter(Boolean).join(': ')} />
        </p>
      )}
      {varsSample && (
        <p class="hint">
          Local variables are sampled, and this occurrence has none.{' '}
          <a href={eventUrl(varsSample.eventId)}>
            Open the one that has them, from <Ago time={varsSample.time} />
          </a>
        </p>
      )}
      <ol class="causes">
        {causeRows(chain).map((row, index) => (
          <Cause
            key={index}
            {...row}
            chain={chain}
            heading={row.entry === logLine && <LogLineName logger={logger} />}
          />
        ))}
      </ol>
      {stacktrace && (
        <Disclosure class="fold" summary="Stack trace as received" startOpen={isUnparsed}>
          <pre>{stacktrace}</pre>
        </Disclosure>
      )}
    </Panel>
  );
}

function Cause({
  entry,
  depth,
  chain,
  heading,
}: CauseRow & { chain: readonly ChainEntry[]; heading: ComponentChildren }) {
  const { message, frames, attributes = {} } = entry;
  return (
    <li data-depth={Math.min(depth, MAX_DEPTH)}>
      <h3>{heading || <ErrorName entry={entry} />}</h3>
      {message && (
        <p class="message">
          <LongText text={message} />
        </p>
      )}
      {chain.length > 1 && Object.keys(attributes).length > 0 && <AttributeList attributes={attributes} compact />}
      {frames.length > 0 && <Frames frames={frames} />}
      {remarksOn(entry, chain).map((remark) => (
        <p key={remark} class="remark">
          {remark}
        </p>
      ))}
    </li>
  );
}

function ErrorName({ entry: { relation, name, id } }: { entry: ChainEntry }) {
  return (
    <>
      {relation && <span class="relation">{RELATION_LABELS[relation]}</span>} <bdi>{name || 'Error'}</bdi>{' '}
      {id !== name && <code>{id}</code>}
    </>
  );
}

function LogLineName({ logger }: { logger?: string }) {
  return (
    <>
      <bdi>Log record</bdi> {logger && <code>from {logger}</code>}
    </>
  );
}

function remarksOn(entry: ChainEntry, chain: readonly ChainEntry[]) {
  const { synthetic, frames, omittedFrames, omittedErrors, cycles = [] } = entry;
  const remarks = cycles.map((index) => `Links back to ${chain[index]?.name ?? 'an error'}, which is already listed.`);
  if (synthetic && frames.length > 0)
    remarks.push('The thrown value had no stack. The frames show where it was recorded.');
  if (omittedFrames) remarks.push(`${counted(omittedFrames, 'outer frame')} left out.`);
  if (omittedErrors) remarks.push(`At least ${counted(omittedErrors, 'more error')} left out below this one.`);
  return remarks;
}
