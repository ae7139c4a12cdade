import { filter } from '../../display/terms.ts';
import { valueText } from '../../display/values.ts';
import type { FlatAttributes } from '../../wire/attributes.ts';
import { eventsUrl } from '../navigation/urls.ts';
import { LongText } from './long-text.tsx';

/** The name of the filter that searches a key, if there is one. */
export type FilterName = (key: string) => string | undefined;

interface Props {
  attributes: FlatAttributes;
  /** With this, a short value links to the other occurrences that have it. */
  filterName?: FilterName;
  /** Runs the pairs on in a line, instead of one below the other. */
  compact?: boolean;
}

export function AttributeList({ attributes, filterName, compact }: Props) {
  return (
    <dl class={compact ? 'attributes compact' : 'attributes pairs'}>
      {Object.entries(attributes).map(([key, value]) => {
        const text = valueText(value);
        const name = text === String(value) && /^.{1,120}$/.test(text) && filterName?.(key);
        return (
          <div key={key}>
            <dt>{breakableAtDots(valueText(key))}</dt>
            <dd>{name ? <a href={eventsUrl(filter(name, text))}>{text}</a> : <LongText text={text} />}</dd>
          </div>
        );
      })}
    </dl>
  );
}

function breakableAtDots(key: string) {
  return key.split(/(?<=\.)/).map((part, index) => [part, <wbr key={index} />]);
}
