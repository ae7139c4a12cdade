import type { Occurrence } from '../model.ts';

const MAX_MESSAGE_LENGTH = 1000;
const MAX_VALUE_LENGTH = 200;
const MAX_LENGTH = 4000;

/** What free text is looked for in: names, messages along the chain, the throw site and attribute values. */
export function searchTextOf({ id, type, name, title, service, message, chain, attributes }: Occurrence): string {
  const parts = new Set([id, type, service, title, name, message.slice(0, MAX_MESSAGE_LENGTH)]);
  for (const entry of chain) parts.add(entry.id).add(entry.name).add(entry.message.slice(0, MAX_MESSAGE_LENGTH));
  const site = chain[0]?.frames.find((frame) => frame.inApp);
  parts.add(site?.function ?? '').add(site?.file ?? '');
  for (const value of Object.values(attributes)) parts.add(String(value).slice(0, MAX_VALUE_LENGTH));

  // Every search for text scans this, so what a wrapper's message already holds is not repeated.
  let text = '';
  for (const part of parts) if (text.length < MAX_LENGTH && !text.includes(part)) text += `${part}\n`;
  return text.toLowerCase();
}
