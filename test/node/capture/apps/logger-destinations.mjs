// Three loggers are destinations, and two of them are given errors.
import { addDestination, configure, flush, recordError } from 'faultline';
import { pinoDestination } from 'faultline/pino';
import { winstonDestination } from 'faultline/winston';
import pino from 'pino';
import winston from 'winston';

const toPino = (name) => pino({}, { write: (line) => process.stdout.write(`${name} ${JSON.parse(line).msg}\n`) });
const [app, audit] = [toPino('pino'), toPino('audit')];
const format = winston.format.printf(({ message }) => `winston ${message}`);
const other = winston.createLogger({ format, transports: [new winston.transports.Console()] });
for (const destination of [pinoDestination(app.child({})), pinoDestination(audit), winstonDestination(other)]) {
  addDestination(destination);
}

app.child({}).error(new Error('first'));
other.child({}).error(new Error('second'));
recordError(new Error('third'));
configure({ rateLimit: { burst: 1, perSecond: 0.001 } });
for (let round = 0; round < 3; round++) app.error(new RangeError('storm'));
await flush(30_000);
