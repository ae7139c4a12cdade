// What `faultline/next` is on the edge runtime, which has no threads and no files to deliver errors with. Next.js
// loads instrumentation.ts there too, so the same names must exist. Under `next start`, the Node.js server around the
// edge code still records the requests that fail in it.

export function register(): void {}

export async function onRequestError(): Promise<void> {}
