/** What `recordError` returns when nothing was exported that the id could lead to. */
export const NO_EVENT = '00000000000000000000000000000000';

export function newEventId(): string {
  return crypto.randomUUID().replaceAll('-', '');
}
