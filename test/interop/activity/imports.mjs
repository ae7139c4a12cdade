// Both packages are imported before their instrumentations exist, as in any ES module.
import { once } from 'node:events';
import { InstrumentationBase, InstrumentationNodeModuleDefinition } from '@opentelemetry/instrumentation';
import { ExpressInstrumentation } from '@opentelemetry/instrumentation-express';
import express from 'express';
import { start } from 'faultline/node';
import 'modern-queue';

class QueueInstrumentation extends InstrumentationBase {
  init() {
    return new InstrumentationNodeModuleDefinition('modern-queue', ['*'], (exports) => exports);
  }
}
start({ instrumentations: [new ExpressInstrumentation(), new QueueInstrumentation('queue-instrumentation', '1', {})] });

const server = express()
  .get('/users/:id', (_, response) => response.end())
  .listen(0, '127.0.0.1');
await once(server, 'listening');
await (await fetch(`http://127.0.0.1:${server.address().port}/users/1`)).text();
server.close().closeAllConnections();
