// Records every failure, and prints what Faultline made of it and what a plain OpenTelemetry SDK would have sent.
import { createRequire } from 'node:module';
import { failures, prepare } from './failures.mjs';

const { addDestination, recordError } = createRequire(import.meta.url)(`${process.env.FAULTLINE}/dist/index.cjs`);
const results = {};
const snapshots = [];
addDestination({ name: 'test', send: (snapshot) => snapshots.push(snapshot) });

await prepare();
for (const [name, fail] of failures) {
  try {
    await fail();
  } catch (error) {
    recordError(error);
    const plain = { type: String(error.code ?? error.name), message: error.message, stacktrace: error.stack };
    results[name] = { snapshot: snapshots.at(-1), plain };
  }
}
process.stdout.write(JSON.stringify(results), () => process.exit());
