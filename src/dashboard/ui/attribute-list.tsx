import type { FlatAttributes } from '../../wire/attributes.ts';
import { valueText } from '../format/values.ts';
import { eventsUrl } from '../navigation/urls.ts';
import { filter } from '../search/terms.ts';
import { LongText } from './long-text.tsx';

/** With `searchable`, a short value links to the other occurrences that have it. */
export function AttributeList({ attributes, searchable }: { attributes: FlatAttributes; searchable?: boolean }) {
  return (
    <dl class="pairs attributes">
      {Object.entries(attributes).map(([key, value]) => {
        const text = valueText(value);
        const linked = searchable && text === String(value) && /^.{1,120}$/.test(text);
        return (
          <div key={key}>
            <dt>{breakableAtDots(key)}</dt>
            <dd>{linked ? <a href={eventsUrl(filter(`attr.${key}`, text))}>{text}</a> : <LongText text={text} />}</dd>
          </div>
        );
      })}
    </dl>
  );
}

function breakableAtDots(key: string) {
  return key.split(/(?<=\.)/).map((part, index) => [part, <wbr key={index} />]);
}
