import { contextOf, REQUEST_KEYS } from '../../display/context.ts';
import { counted } from '../../display/number.ts';
import type { Occurrence } from '../../server/model.ts';
import type { FlatAttributes } from '../../wire/attributes.ts';
import { CONTEXT } from '../../wire/context.ts';
import { AttributeList, type FilterName } from '../ui/attribute-list.tsx';
import { Disclosure } from '../ui/disclosure.tsx';
import { Panel } from '../ui/panel.tsx';

const isEmpty = (attributes: FlatAttributes) => Object.keys(attributes).length === 0;

const byAttribute: FilterName = (key) => (key ? `attr.${key}` : undefined);
const byRequest: FilterName = (label) => (label === 'route' ? 'route' : `attr.${REQUEST_KEYS[label]}`);
const byUser: FilterName = (key) => (key === 'id' ? 'user' : `attr.${CONTEXT.userPrefix}${key}`);

/** Who made which request, and the error's attributes. Each value links to the other occurrences that have it. */
export function ContextPanels({ occurrence }: { occurrence: Occurrence }) {
  const { request, headers, user, others } = contextOf(occurrence);
  return (
    <>
      {!(isEmpty(request) && isEmpty(headers)) && (
        <Panel title="Request">
          {!isEmpty(request) && <AttributeList attributes={request} filterName={byRequest} />}
          {!isEmpty(headers) && (
            <Disclosure class="fold" summary={counted(Object.keys(headers).length, 'header')}>
              <AttributeList attributes={headers} />
            </Disclosure>
          )}
        </Panel>
      )}
      {!isEmpty(user) && (
        <Panel title="User">
          <AttributeList attributes={user} filterName={byUser} />
        </Panel>
      )}
      <AttributesPanel title="Attributes" attributes={others} />
      <AttributesPanel title="Context added further up" attributes={occurrence.laterAttributes} />
    </>
  );
}

/** The process that sent the occurrence. Most of this is the same for every error, so it starts folded. */
export function ResourcePanel({ resource }: Pick<Occurrence, 'resource'>) {
  if (isEmpty(resource)) return null;
  return (
    <Panel title="Resource">
      <Disclosure class="fold" summary={`${counted(Object.keys(resource).length, 'attribute')} of the sender`}>
        <AttributeList attributes={sorted(resource)} />
      </Disclosure>
    </Panel>
  );
}

function AttributesPanel({ title, attributes = {} }: { title: string; attributes?: FlatAttributes }) {
  if (isEmpty(attributes)) return null;
  return (
    <Panel title={title}>
      <AttributeList attributes={sorted(attributes)} filterName={byAttribute} />
    </Panel>
  );
}

function sorted(attributes: FlatAttributes): FlatAttributes {
  return Object.fromEntries(Object.entries(attributes).sort(([one], [other]) => one.localeCompare(other)));
}
