import { fold } from '../query/fold.ts';
import type { Query } from '../query/query.ts';
import { asksOnlyFor, otherRecordMatches } from '../store/deletion.ts';
import type { Documents } from '../store/store.ts';
import { textsOf } from './artifact.ts';
import { MAP_KIND } from './library.ts';
import { type MapJson, readMapJson } from './map-json.ts';

/** The debug ids of the uploads whose script or sources hold the text of a query. None if it has any other term. */
export async function mapsHolding(store: Documents, query: Query): Promise<string[]> {
  const isText = asksOnlyFor(({ kind }) => kind === 'text' || kind === 'identifier');
  if (query.terms.length === 0 || !query.terms.every(isText)) return [];
  const debugIds: string[] = [];
  for (const { key } of await store.listDocuments(MAP_KIND)) {
    const packed = await store.getDocument(MAP_KIND, key);
    if (!packed) continue;
    const { text, json } = textsOf(packed);
    const texts = [text, ...(json ? sourcesIn(readMapJson(json)) : [])];
    if (texts.some((one) => otherRecordMatches({ text: fold(one), service: '' }, query))) debugIds.push(key);
  }
  return debugIds;
}

function sourcesIn({ sources = [], sourcesContent, sections = [] }: MapJson): string[] {
  const own = [...sources, ...(sourcesContent ?? [])].filter((text) => text !== null);
  return [...own, ...sections.flatMap(({ map }) => sourcesIn(map))];
}
