import { BUDGET, fit } from '../display/brief/budget.ts';
import { markdownOf } from '../display/brief/markdown.ts';
import { occurrenceBrief } from '../display/brief/occurrence.ts';
import { eventPath } from '../display/paths.ts';
import type { Occurrence } from '../server/model.ts';
import { readArguments } from './arguments.ts';
import { misuse } from './failure.ts';
import { fetchSubject } from './show-subject.ts';
import { openSource } from './source.ts';
import { print } from './terminal.ts';

export async function show(args: string[]): Promise<number> {
  const { flags, positionals } = readArguments('show', args, {
    json: 'boolean',
    markdown: 'boolean',
    'max-length': 'string',
    data: 'string',
    url: 'string',
  });
  const [eventId] = positionals;
  if (!eventId || positionals.length > 1) throw misuse('show takes one event id. Find it with "faultline search".');
  const budget = budgetFrom(flags['max-length']);
  if (flags.json && (flags.markdown || budget)) {
    throw misuse('--json prints the whole occurrence, so it takes neither --markdown nor --max-length.');
  }

  const get = await openSource(flags);
  const occurrence = await get<Occurrence>(eventPath(eventId));
  if (flags.json) {
    print(JSON.stringify(occurrence, null, 2));
    return 0;
  }
  const brief = occurrenceBrief(await fetchSubject(get, occurrence));
  if (flags.markdown) print(markdownOf(brief, budget ?? BUDGET.usual).trimEnd());
  // Printing adds a line feed.
  else print(fit(brief, (budget ?? Number.POSITIVE_INFINITY) - 1));
  return 0;
}

function budgetFrom(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= BUDGET.least) return Number(text);
  throw misuse(`--max-length must be a number of characters, ${BUDGET.least} or more, not "${text}".`);
}
