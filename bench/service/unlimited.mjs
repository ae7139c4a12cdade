// Loaded after faultline/register, so that every error is exported and the benchmark can flush.
const faultline = await import(process.env.BENCH_FAULTLINE ?? 'faultline');

faultline.configure({ rateLimit: false });
globalThis.wiring = {
  // Release 0.1 does not see failed requests by itself.
  onError: 'setUser' in faultline ? undefined : faultline.recordError,
  flush: () => faultline.flush(60_000),
};
