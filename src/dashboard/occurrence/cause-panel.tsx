import type { ComponentChildren } from 'preact';
import type { Occurrence } from '../../server/model.ts';
import type { ChainEntry } from '../../wire/chain.ts';
import { counted } from '../format/number.ts';
import { AttributeList } from '../ui/attribute-list.tsx';
import { Disclosure } from '../ui/disclosure.tsx';
import { LongText } from '../ui/long-text.tsx';
import { Panel } from '../ui/panel.tsx';
import { type CauseRow, causeRows, RELATION_LABELS, rootCauseOf } from './cause-tree.ts';
import { Frames } from './frames.tsx';

/** The depths that the style sheet indents. */
const MAX_DEPTH = 3;

export function CausePanel({ occurrence, aside }: { occurrence: Occurrence; aside?: ComponentChildren }) {
  const { chain, stacktrace } = occurrence;
  const root = rootCauseOf(chain);
  const parsed = chain.some(({ frames }) => frames.length > 0);
  return (
    <Panel title="Cause tree" aside={aside}>
      {root && (
        <p class="root-cause">
          <strong>Root cause</strong> <LongText text={[root.name, root.message].filter(Boolean).join(': ')} />
        </p>
      )}
      <ol class="causes">
        {causeRows(chain).map((row, index) => (
          <Cause key={index} {...row} chain={chain} />
        ))}
      </ol>
      {stacktrace && (
        <Disclosure class="received" summary="Stack trace as received" startOpen={!parsed}>
          <pre>{stacktrace}</pre>
        </Disclosure>
      )}
    </Panel>
  );
}

function Cause({ entry, depth, chain }: CauseRow & { chain: readonly ChainEntry[] }) {
  const { name, id, message, relation, frames, attributes = {} } = entry;
  return (
    <li data-depth={Math.min(depth, MAX_DEPTH)}>
      <h3>
        {relation && <span class="relation">{RELATION_LABELS[relation]}</span>} <bdi>{name || 'Log record'}</bdi>{' '}
        {name && id !== name && <code>{id}</code>}
      </h3>
      {message && (
        <p class="message">
          <LongText text={message} />
        </p>
      )}
      {chain.length > 1 && Object.keys(attributes).length > 0 && <AttributeList attributes={attributes} />}
      {frames.length > 0 && <Frames frames={frames} />}
      {remarksOn(entry, chain).map((remark) => (
        <p key={remark} class="remark">
          {remark}
        </p>
      ))}
    </li>
  );
}

function remarksOn({ synthetic, omittedFrames, omittedErrors, cycles = [] }: ChainEntry, chain: readonly ChainEntry[]) {
  const remarks = cycles.map((index) => `Links back to ${chain[index]?.name ?? 'an error'}, which is already listed.`);
  if (synthetic) remarks.push('The thrown value had no stack. The frames show where it was recorded.');
  if (omittedFrames) remarks.push(`${counted(omittedFrames, 'outer frame')} left out.`);
  if (omittedErrors) remarks.push(`At least ${counted(omittedErrors, 'more error')} left out below this one.`);
  return remarks;
}
