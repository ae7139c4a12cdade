/**
 * Replaces a method and returns the undo. If somebody has wrapped ours meanwhile, it has to stay in place, so a
 * replacement must ask `active()` and otherwise just pass the call on.
 */
export function patch<Target extends object, Key extends keyof Target>(
  target: Target,
  key: Key,
  wrap: (original: Target[Key], active: () => boolean) => Target[Key],
): () => void {
  const original = target[key];
  const wasOwn = Object.hasOwn(target, key);
  let active = true;
  const replacement = wrap(original, () => active);
  target[key] = replacement;
  return () => {
    active = false;
    if (target[key] !== replacement) return;
    if (wasOwn) target[key] = original;
    else delete target[key];
  };
}
