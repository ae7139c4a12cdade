import { BUDGET } from '../../display/brief/budget.ts';
import { markdownOf } from '../../display/brief/markdown.ts';
import { occurrenceBrief, type Subject } from '../../display/brief/occurrence.ts';
import { eventUrl } from '../navigation/urls.ts';
import { CopyButton } from '../ui/copy-button.tsx';

export function CopyMarkdown({ subject }: { subject: Subject }) {
  const link = location.origin + eventUrl(subject.occurrence.eventId);
  const text = () => markdownOf(occurrenceBrief(subject), BUDGET.usual, link);
  return <CopyButton label="Copy as Markdown" text={text} shortcut="c" labelled />;
}
