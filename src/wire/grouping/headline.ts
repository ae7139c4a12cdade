import type { ChainEntry } from '../chain.ts';
import { titleOf } from '../title.ts';

export interface Headline {
  readonly id: string;
  readonly type: string;
  readonly title: string;
}

/** Messages that runtimes and clients give to every failure alike. */
const STOCK_MESSAGE =
  /^(?:fetch failed|terminated|Failed to fetch|(?:Connection|Network|Internal(?: Server)?|Unexpected|Unknown) error|Request failed|An error occurred(?: while sending the request)?|Exception has been thrown by the target of an invocation)\.?$/i;
const GROUP_CLASS = /Aggregate|Group$|Multi|Composite/;

/** From the outermost error to the one that started it all. A group is followed through its first member. */
export function causalPathOf(chain: readonly ChainEntry[]): ChainEntry[] {
  const path: ChainEntry[] = [];
  for (let index = 0; index >= 0 && index < chain.length; index = nextOnPath(chain, index)) {
    path.push(chain[index] as ChainEntry);
  }
  return path;
}

/** The id, type and title of an occurrence. A wrapper that says nothing gives way to the error inside it. */
export function headlineOf(chain: readonly [ChainEntry, ...ChainEntry[]]): Headline {
  const path = causalPathOf(chain);
  const [outermost] = chain;
  const at = path.findIndex((entry, index) => index === path.length - 1 || !saysNothing(entry, chain));
  const shown = path[at] as ChainEntry;
  const message = path.slice(at).find((entry) => entry.message.trim() !== '')?.message ?? '';
  // graphql and ORMs copy the message of the error that they wrap. Its id is then theirs too.
  const same = path.filter((entry, index) => index <= at || entry.message === shown.message);
  const { id } = same.find(hasCode) ?? (GROUP_CLASS.test(outermost.name) ? shown : outermost);
  const type = same.find((entry) => entry.type !== 'unknown')?.type ?? 'unknown';
  return { id, type: hasCode(outermost) && at === 0 ? outermost.type : type, title: titleOf(shown.name, message) };
}

function saysNothing(entry: ChainEntry, chain: readonly ChainEntry[]): boolean {
  if (STOCK_MESSAGE.test(entry.message.trim())) return !hasCode(entry);
  const members = chain.filter(({ parent = -1, relation }) => chain[parent] === entry && relation === 'child');
  return members.length === 1 && !entry.omittedErrors && GROUP_CLASS.test(entry.name);
}

function hasCode({ id, name }: ChainEntry): boolean {
  return id !== name;
}

/** Java lists the failures of a clean-up as members too, but only a group's members explain it. */
function nextOnPath(chain: readonly ChainEntry[], index: number): number {
  const find = (wanted: string) => chain.findIndex(({ parent, relation }) => parent === index && relation === wanted);
  const { name, message } = chain[index] as ChainEntry;
  const cause = find('cause');
  return cause >= 0 || !(GROUP_CLASS.test(name) || message.trim() === '') ? cause : find('child');
}
