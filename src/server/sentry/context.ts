import { type AttributeValue, type FlatAttributes, WIRE } from '../../wire/attributes.ts';
import { type Breadcrumb, CONTEXT } from '../../wire/context.ts';
import { type Fields, isFields } from '../../wire/json.ts';
import type { Redactor } from './redactor.ts';
import { fieldsOf, levelOf, pairsOf, textOf, timeOf, valuesOf } from './shapes.ts';

const MAX_BREADCRUMBS = 100;
const MAX_LABEL_LENGTH = 160;
const MAX_MESSAGE_LENGTH = 1024;
const MAX_URL_LENGTH = 2048;

/** Our own SDK repeats these as tags. They are fields of the occurrence. */
const OWN_FIELDS: readonly string[] = [WIRE.id, WIRE.type, WIRE.regroup];

/** The user and the request, under the names that our SDK gives them. */
export function userAndRequestOf(event: Fields, redactor: Redactor): FlatAttributes {
  const { id, ...user } = fieldsOf(event.user);
  const request = fieldsOf(event.request);
  const [, origin = '', path = '', queryInUrl] =
    /^(\w+:\/\/[^/?#]*)?([^?#]*)(?:\?([^#]*))?/.exec(textOf(request.url)) ?? [];
  const query = queryOf(request.query_string) || queryInUrl;
  const headers = pairsOf(request.headers).map(([name, value]) => [name.toLowerCase(), value] as const);
  const transaction = /^(?:[A-Z]+ )?(\/.*)$/.exec(textOf(event.transaction))?.[1];
  // An SDK that does not know the route names the transaction after the path.
  const { source = transaction === path ? 'url' : 'route' } = fieldsOf(event.transaction_info);
  const isRoute = path !== '' && source !== 'url';

  return {
    ...prefixed(CONTEXT.userPrefix, redactor.attributes([['id', textOf(id) || undefined], ...Object.entries(user)])),
    ...redactor.attributes([
      [CONTEXT.method, textOf(request.method).toUpperCase() || undefined],
      [CONTEXT.route, isRoute ? transaction : undefined],
      // Some rules know a secret in a path only by the host before it.
      [CONTEXT.path, path ? redactor.text(origin + path, MAX_URL_LENGTH).replace(/^\w+:\/\/[^/]*/, '') : undefined],
      [CONTEXT.query, query ? redactor.text(`?${query}`, MAX_URL_LENGTH).slice(1) : undefined],
      ['server.address', origin.replace(/^.*[/@]/, '') || undefined],
      ['http.request.body', request.data || undefined],
    ]),
    ...prefixed(CONTEXT.headerPrefix, redactor.attributes(headers), (value) => [String(value)]),
  };
}

/** Tags, extra data and contexts, as the error's own attributes. Their prefix keeps them from posing as wire fields. */
export function ownAttributesOf(event: Fields, redactor: Redactor): FlatAttributes {
  const contexts = pairsOf(event.contexts)
    .filter(([name]) => name !== 'trace')
    .map(
      ([name, context]) =>
        [name, isFields(context) && context.type === name ? { ...context, type: null } : context] as const,
    );
  const others = ['transaction', 'dist'].map((name) => [name, textOf(event[name]) || undefined] as const);
  const attributes: Record<string, AttributeValue> = {};
  // The earlier ones win a shared name, and are the last to be cut.
  for (const entries of [pairsOf(event.tags), others, pairsOf(event.extra), contexts]) {
    for (const [key, value] of Object.entries(redactor.attributes(entries))) {
      if (!OWN_FIELDS.includes(key)) attributes[WIRE.attributePrefix + key] ??= value;
    }
  }
  return attributes;
}

export function breadcrumbsOf(event: Fields, eventTime: number, redactor: Redactor): Breadcrumb[] {
  return valuesOf(event.breadcrumbs)
    .slice(-MAX_BREADCRUMBS)
    .map((crumb) => {
      const data = redactor.attributes(pairsOf(crumb.data));
      // The breadcrumb of a request or a navigation has no message, only data.
      const summary = [data.method ?? data['http.method'], data.url ?? data.to, data.status_code]
        .filter(Boolean)
        .join(' ');
      return {
        time: timeOf(crumb.timestamp) ?? eventTime,
        category: redactor.text(textOf(crumb.category) || textOf(crumb.type) || 'default', MAX_LABEL_LENGTH),
        level: levelOf(crumb.level) ?? 'info',
        message: redactor.text(textOf(crumb.message) || summary, MAX_MESSAGE_LENGTH),
        data: Object.keys(data).length > 0 ? data : undefined,
      };
    });
}

function queryOf(value: unknown): string {
  if (typeof value === 'string') return value.replace(/^\?/, '');
  return String(new URLSearchParams(pairsOf(value).map(([key, member]): [string, string] => [key, textOf(member)])));
}

function prefixed(prefix: string, attributes: FlatAttributes, map = (value: AttributeValue) => value): FlatAttributes {
  return Object.fromEntries(Object.entries(attributes).map(([key, value]) => [prefix + key, map(value)]));
}
