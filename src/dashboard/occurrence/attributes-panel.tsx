import type { FlatAttributes } from '../../wire/attributes.ts';
import { AttributeList } from '../ui/attribute-list.tsx';
import { Panel } from '../ui/panel.tsx';

interface Props {
  title: string;
  attributes: FlatAttributes;
  searchable?: boolean;
}

export function AttributesPanel({ title, attributes, searchable }: Props) {
  const sorted = Object.entries(attributes).sort(([one], [other]) => one.localeCompare(other));
  if (sorted.length === 0) return null;
  return (
    <Panel title={title}>
      <AttributeList attributes={Object.fromEntries(sorted)} searchable={searchable} />
    </Panel>
  );
}
