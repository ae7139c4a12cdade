import type { Group, Occurrence } from '../../server/model.ts';
import { eventUrl } from '../navigation/urls.ts';
import { CopyButton } from '../ui/copy-button.tsx';
import { markdownOf } from './markdown.ts';

export function CopyMarkdown({ occurrence, group }: { occurrence: Occurrence; group?: Group }) {
  const text = () => markdownOf(occurrence, location.origin + eventUrl(occurrence.eventId), group);
  return <CopyButton label="Copy as Markdown" text={text} shortcut="c" labelled />;
}
