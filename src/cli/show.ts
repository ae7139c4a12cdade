import type { Occurrence } from '../server/model.ts';
import type { StackFrame } from '../stack/frame.ts';
import type { FlatAttributes } from '../wire/attributes.ts';
import { type ChainEntry, HEADINGS } from '../wire/chain.ts';
import { readArguments } from './arguments.ts';
import { misuse } from './failure.ts';
import { openSource } from './source.ts';
import { print, table } from './terminal.ts';

export async function show(args: string[]): Promise<number> {
  const { flags, positionals } = readArguments('show', args, { json: 'boolean', data: 'string', url: 'string' });
  const [eventId] = positionals;
  if (!eventId || positionals.length > 1) throw misuse('show takes one event id. Find it with "faultline search".');
  const get = await openSource(flags);
  const occurrence = await get<Occurrence>(`/events/${encodeURIComponent(eventId)}`);
  print(flags.json ? JSON.stringify(occurrence, null, 2) : describe(occurrence));
  return 0;
}

function describe(occurrence: Occurrence): string {
  const { title, eventId, id, type, severity, time, count, service, environment, release, traceId } = occurrence;
  const { fingerprint, chain, stacktrace, attributes, laterAttributes } = occurrence;
  const facts = {
    event: eventId,
    id,
    type,
    severity,
    time,
    count,
    service,
    environment,
    release,
    trace: traceId,
    fingerprint,
  };
  // Text in a format that gave no frames is all there is to go on.
  const stack =
    stacktrace && chain.every(({ frames }) => frames.length === 0)
      ? stacktrace.replaceAll('\r\n', '\n')
      : treeOf(chain);
  const sections = [title, listed(facts), stack];
  if (Object.keys(attributes).length > 0) sections.push(`Attributes\n${listed(attributes)}`);
  if (laterAttributes) sections.push(`Context added further up\n${listed(laterAttributes)}`);
  return sections.join('\n\n');
}

function listed(values: Partial<FlatAttributes>): string {
  const present = Object.entries(values).filter(([, value]) => value !== undefined);
  return indent(
    table(present.map(([key, value]) => [key, Array.isArray(value) ? JSON.stringify(value) : String(value)])),
    2,
  );
}

/** A cause stays at its parent's depth, as in Java; members and earlier attempts go one deeper. */
function treeOf(chain: readonly ChainEntry[]): string {
  const depths: number[] = [];
  const blocks = chain.map(({ name, message, parent, relation, frames, omittedFrames, omittedErrors }) => {
    const depth = parent === undefined ? 0 : (depths[parent] ?? 0) + (relation === 'cause' ? 0 : 1);
    depths.push(depth);
    const heading = (relation ? HEADINGS[relation] : '') + [name, message].filter(Boolean).join(': ');
    const lines = [heading.replace(/\r?\n/g, '\n  '), ...frames.flatMap(frameLines)];
    if (omittedFrames) lines.push(`    ... ${omittedFrames} more frames`);
    if (omittedErrors) lines.push(`    ... ${omittedErrors} more errors`);
    return indent(lines.join('\n'), 4 * depth);
  });
  return blocks.join('\n');
}

function frameLines({ function: name, file, line, column, source }: StackFrame): string[] {
  const place = [file, line, column].filter((part) => part !== undefined).join(':');
  const call = `    at ${name && place ? `${name} (${place})` : name || place}`;
  return source ? [call, `       > ${source.line.trim()}`] : [call];
}

function indent(text: string, spaces: number): string {
  return text.replace(/^/gm, ' '.repeat(spaces));
}
