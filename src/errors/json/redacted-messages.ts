import { isSecret } from '../../redaction/keys.ts';
import { REDACTED } from '../../redaction/settings.ts';
import { redactText } from '../../redaction/text.ts';
import { show } from '../../runtime/show.ts';
import type { BoundedTree } from '../normalize/bounded-tree.ts';
import type { DataCopier } from '../normalize/data.ts';
import { ownMessage } from '../normalize/message.ts';
import { entriesOf, get } from '../read/access.ts';
import { evaluate } from '../read/lazy.ts';

const MAX_ATTRIBUTES = 100;
/** A shorter value would match harmless text, unless the template says that it is there. */
const MIN_SECRET = 6;
const MAX_SECRETS = 64;

/** The message of each error in a tree, without secrets, including those that a placeholder put there. */
export function redactedMessages(root: BoundedTree, copier: DataCopier): Map<BoundedTree, string> {
  const nodes = innermostFirst(root);
  const secrets = [...new Set(nodes.flatMap(secretsOf))].slice(0, MAX_SECRETS).sort((a, b) => b.length - a.length);
  const clean = (text: string) =>
    redactText(secrets.reduce((rest, secret) => rest.replaceAll(secret, REDACTED), copier.text(text)));
  const messages = new Map<BoundedTree, string>();
  for (const node of nodes) {
    const [cause] = node.below.cause;
    const own = cause && node.error.kind === 'layer' ? ownMessage(node) : node.error.message;
    // Apart, so that the colon in "checking the password: no such user" is not taken for an assignment.
    const inner = cause && own !== node.error.message ? messages.get(cause) : undefined;
    messages.set(node, [clean(own), inner].filter(Boolean).join(': '));
  }
  return messages;
}

function innermostFirst(node: BoundedTree): BoundedTree[] {
  return [...Object.values(node.below).flat().flatMap(innermostFirst), node];
}

function secretsOf({ error }: BoundedTree): string[] {
  if (!error.isOurs) return [];
  const template = show(get(error.value, 'template'));
  return entriesOf(get(error.value, 'attributes'), MAX_ATTRIBUTES).flatMap(([key, value]) => {
    const text = isSecret(key, value) ? show(evaluate(value)) : '';
    return text.length >= (template.includes(`{${key}}`) ? 1 : MIN_SECRET) ? [text] : [];
  });
}
