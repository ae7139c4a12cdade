/** The message for a definition that was thrown or recorded as it is. */
export function missingNew(id: string, name: string): string {
  return `the definition ${id} was used without "new": write new ${name}(...)`;
}
