import type { ChainEntry, Relation } from '../../wire/chain.ts';
import type { Fields } from '../../wire/json.ts';
import { framesOf } from './frames.ts';
import type { Redactor } from './redactor.ts';
import { fieldsOf, textOf, valuesOf } from './shapes.ts';

const MAX_ERRORS = 50;
const MAX_NAME_LENGTH = 200;
const MAX_MESSAGE_LENGTH = 8192;

/** An event's exceptions as a depth-first tree. Their types are left empty, because grouping works them out. */
export function chainOf(event: Fields, redactor: Redactor): ChainEntry[] {
  // Sentry lists the outermost exception last.
  const all = valuesOf(event.exception).reverse();
  // What is cut comes from the middle, so that the root cause stays.
  const exceptions = all.length > MAX_ERRORS ? [...all.slice(0, MAX_ERRORS - 1), ...all.slice(-1)] : all;
  const parents = parentsOf(exceptions);
  const chain: ChainEntry[] = [];

  function add(index: number, exception: Fields, place: Partial<ChainEntry>): void {
    const position = chain.length;
    const { type, value } = exception;
    const stacktrace = exception.stacktrace ?? (index === 0 ? threadStackOf(event, exception.thread_id) : undefined);
    const name = redactor.text(textOf(type), MAX_NAME_LENGTH);
    chain.push({
      name,
      message: redactor.text(textOf(value), MAX_MESSAGE_LENGTH),
      id: (index === 0 && systemCodeOf(event)) || name,
      type: '',
      ...place,
      ...framesOf(stacktrace, textOf(event.platform), redactor),
      synthetic: mechanismOf(exception).synthetic === true || undefined,
    });
    for (const [other, member] of exceptions.entries()) {
      if (parents[other] === index) add(other, member, { parent: position, relation: relationOf(member, exception) });
    }
  }

  if (exceptions[0]) add(0, exceptions[0], { omittedErrors: all.length - exceptions.length || undefined });
  return chain;
}

/** The stack of an event that has none in an exception, such as a message. */
export function threadStackOf(event: Fields, threadId?: unknown): unknown {
  const threads = valuesOf(event.threads);
  const thread =
    threads.find(({ id }) => threadId != null && id === threadId) ??
    threads.find(({ crashed, current }) => crashed || current) ??
    (threads.length === 1 ? threads[0] : undefined);
  return event.stacktrace ?? thread?.stacktrace;
}

export function mechanismOf(exception: Fields | undefined): Fields {
  return fieldsOf(exception?.mechanism);
}

/** A code such as ECONNREFUSED. Sentry's Node SDK sends it for the outermost error only. */
function systemCodeOf({ contexts }: Fields): string {
  return textOf(fieldsOf(fieldsOf(contexts).node_system_error).code);
}

/**
 * The index of each exception's parent. Without ids, each exception is the cause of the one before it. A parent always
 * comes earlier in the list, so the result is a tree whatever was sent.
 */
function parentsOf(exceptions: readonly Fields[]): number[] {
  const ids = exceptions.map((exception) => textOf(mechanismOf(exception).exception_id));
  return exceptions.map((exception, index) => {
    const parentId = textOf(mechanismOf(exception).parent_id);
    const stated = parentId ? ids.indexOf(parentId) : -1;
    return stated >= 0 && stated < index ? stated : index - 1;
  });
}

function relationOf(exception: Fields, parent: Fields): Relation {
  const source = textOf(mechanismOf(exception).source);
  if (source === '__context__' || source.startsWith('previous')) return 'previous';
  if (/^(__)?cause/.test(source)) return 'cause';
  const isMember = source.endsWith(']') || mechanismOf(exception).type === 'suppressed';
  return isMember || (source === '' && mechanismOf(parent).is_exception_group === true) ? 'child' : 'cause';
}
