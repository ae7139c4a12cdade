import type { Group, Occurrence } from '../../server/model.ts';
import type { ChainEntry } from '../../wire/chain.ts';
import { positionOf, valueText } from '../format/values.ts';
import { causeRows, RELATION_LABELS } from './cause-tree.ts';

/** A report for a ticket or a chat. All received text is inside code spans, so it cannot add links or mentions. */
export function markdownOf(occurrence: Occurrence, url: string, group?: Group): string {
  const { id, type, severity, time, service, environment, release, eventId, traceId, chain } = occurrence;
  const facts = { id, type, severity, time, service, environment, release, 'event id': eventId, 'trace id': traceId };
  const attributes = Object.entries({ ...occurrence.attributes, ...occurrence.laterAttributes });
  const stack =
    occurrence.stacktrace && !chain.some(({ frames }) => frames.length > 0) ? occurrence.stacktrace : stackOf(chain);
  const sections = [
    `## ${inline(occurrence.title || id)}`,
    Object.entries(facts)
      .flatMap(([label, value]) => (value ? [`- ${label}: ${inline(value)}`] : []))
      .concat(group ? [`- group: ${group.count} since ${group.firstSeen}, ${group.status}`] : [])
      .join('\n'),
    block(stack),
    attributes.length > 0 && '### Attributes',
    attributes.map(([key, value]) => `- ${inline(key)}: ${inline(valueText(value))}`).join('\n'),
    `<${url}>`,
  ];
  return `${sections.filter(Boolean).join('\n\n')}\n`;
}

function stackOf(chain: readonly ChainEntry[]): string {
  return causeRows(chain)
    .flatMap(({ entry: { relation, name, message, frames }, depth }) =>
      [
        [relation && RELATION_LABELS[relation], name, message].filter(Boolean).join(': '),
        ...frames.map((frame) => `    at ${frame.function ?? '(anonymous)'} (${positionOf(frame)})`),
      ].map((line) => '  '.repeat(depth) + line),
    )
    .join('\n');
}

/** More backticks than any run of them in the text. */
function fenceFor(text: string, atLeast: number): string {
  const runs: string[] = text.match(/`+/g) ?? [];
  return '`'.repeat(runs.reduce((length, run) => Math.max(length, run.length + 1), atLeast));
}

function inline(text: string): string {
  const fence = fenceFor(text, 1);
  const space = fence.length > 1 ? ' ' : '';
  return `${fence}${space}${text.replace(/[\r\n]+/g, ' ')}${space}${fence}`;
}

function block(text: string): string {
  const fence = fenceFor(text, 3);
  return `${fence}\n${text}\n${fence}`;
}
