/** One undo for many hooks. */
export function undoAll(undos: readonly ((() => void) | undefined)[]): () => void {
  return () => {
    for (const undo of undos) undo?.();
  };
}
