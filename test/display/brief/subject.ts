const TIME = Date.parse('2026-01-02T03:04:05Z');

export const frame = (name, more = {}) => ({ function: name, file: 'orders.js', line: 4, inApp: true, ...more });

export const occurrence = (fields = {}) => ({
  eventId: 'e1',
  fingerprint: 'f1',
  id: 'order.failed',
  type: 'unavailable',
  title: 'order failed',
  severity: 'error',
  time: new Date(TIME).toISOString(),
  count: 1,
  service: 'shop',
  attributes: { sizes: [1, 2] },
  chain: [
    { name: 'OrderFailed', message: 'order failed', frames: [frame('place')] },
    { name: 'Error', message: 'refused', parent: 0, relation: 'cause', frames: [] },
  ],
  ...fields,
});

export const breadcrumb = (offset, message, more = {}) => ({
  time: TIME + offset,
  category: 'app',
  level: 'info',
  message,
  ...more,
});

/** A subject with this text in every place that a sender can fill. */
export function filledWith(text, times = 1) {
  const many = (make) => Array.from({ length: times }, (_, index) => make(index));
  const values = (prefix = '') => Object.fromEntries(many((index) => [prefix + text + (index || ''), text]));
  const source = { before: [text], line: text, after: [text] };
  const frames = many(() => frame(text, { file: text, source, vars: values() }));
  const labels = { id: text, type: text, title: text, service: text, environment: text, release: text };
  const filled = occurrence({
    ...labels,
    fingerprint: text,
    chain: [{ name: text, message: text, frames }, ...many(() => ({ name: text, message: text, frames, parent: 0 }))],
    attributes: { '': text, 'url.path': text, ...values(), ...values('user.'), ...values('http.request.header.') },
    laterAttributes: values(),
    breadcrumbs: many(() => breadcrumb(-1, text, { category: text, data: values() })),
  });
  const group = { count: 9, status: 'regressed', regressedIn: [text], firstRelease: text };
  return {
    occurrence: filled,
    varsSample: filled,
    group,
    trace: { events: many(() => ({ ...filled, eventId: 'e2' })) },
  };
}
