import type { FlatAttributes } from '../../wire/attributes.ts';
import { AttributeList } from '../ui/attribute-list.tsx';
import { Panel } from '../ui/panel.tsx';

export function AttributesPanel({
  title,
  ...list
}: {
  title: string;
  attributes: FlatAttributes;
  searchable?: boolean;
}) {
  if (Object.keys(list.attributes).length === 0) return null;
  return (
    <Panel title={title}>
      <AttributeList {...list} />
    </Panel>
  );
}
