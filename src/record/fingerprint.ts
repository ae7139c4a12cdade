import { get, keysOf } from '../errors/read/access.ts';
import type { ErrorView } from '../errors/read/error-view.ts';
import { isLibraryWrapper } from '../errors/read/foreign.ts';
import { redactedCache } from '../redaction/cache.ts';
import { redactText } from '../redaction/text.ts';
import { fingerprintOf, foreignFingerprint } from '../wire/fingerprint.ts';
import type { Causes } from './snapshot/causes.ts';
import { cleanLabel } from './snapshot/label.ts';
import { parsedStackOf } from './snapshot/parsed-stack.ts';

const MAX_MESSAGE = 1024;
const MAX_PER_STACK = 32;
const PLAIN_NAME = /^[\w.:-]{1,64}$/;

const byIds = redactedCache<string>(2000);

/** The fingerprint of an occurrence. It runs for suppressed ones too, so for a defined error it reads only ids. */
export function fingerprintFor({ views }: Causes, override: unknown): string {
  const [outermost] = views;
  const chosen = override ?? (outermost.isOurs ? get(outermost.value, 'fingerprint') : undefined);
  if (typeof chosen === 'string' && chosen !== '') {
    return PLAIN_NAME.test(chosen) && redactText(chosen) === chosen ? chosen : fingerprintOf([chosen]);
  }

  // Layers do not count: wrapping an error leaves it in its group.
  const subject = views.find(isNotLayer) ?? outermost;
  if (!subject.isOurs) return ofForeign(subject);
  let ids = '';
  for (const view of views) {
    if (view.kind !== 'layer') ids = ids === '' ? cleanLabel(view.id) : `${ids}\n${cleanLabel(view.id)}`;
    // Release 0.1 did not follow a library's own cause field, and a defined error keeps its fingerprint.
    if (isLibraryWrapper(view)) break;
  }
  const fingerprint = byIds(ids, hashIds);
  // Frames would tell one-off errors apart too, but a group must not split when stacks are switched off.
  return hasOwnId(subject) ? fingerprint : byWording(subject, fingerprint);
}

/** False for a plain `Error`, and for a `Fault` that was given no id: both go by their class name. */
export function hasOwnId(error: ErrorView): boolean {
  return error.id !== (error.isOurs ? 'Fault' : 'Error');
}

function isNotLayer(view: ErrorView): boolean {
  return view.kind !== 'layer';
}

function hashIds(ids: string): string {
  return fingerprintOf(ids.split('\n'));
}

function ofForeign(error: ErrorView): string {
  const stack = parsedStackOf(error);
  const name = cleanLabel(error.name);
  const code = error.id === error.name ? undefined : cleanLabel(error.id);
  if (!stack.hasInApp) return byWording(error, code);
  const key = code === undefined ? name : `${name}\n${code}`;
  let fingerprint = stack.fingerprints.get(key);
  if (fingerprint === undefined) {
    fingerprint = foreignFingerprint({ name, code, message: '', frames: stack.frames, root: entryFolder() });
    if (stack.fingerprints.size < MAX_PER_STACK) stack.fingerprints.set(key, fingerprint);
  }
  return fingerprint;
}

/** With links resolved, as in frames: deployments often start from a link to the current release. */
function entryFolder(): string | undefined {
  try {
    const folder = process.getBuiltinModule('node:path').dirname(process.argv[1] as string);
    return process.getBuiltinModule('node:fs').realpathSync(folder);
  } catch {
    return undefined;
  }
}

function byWording(error: ErrorView, code: string | undefined): string {
  // A thrown object without a message has only its shape to go by.
  const message = (error.message || keysOf(error.value, 8).join(' ')).slice(0, MAX_MESSAGE);
  return foreignFingerprint({ name: cleanLabel(error.name), code, message: redactText(message), frames: [] });
}
