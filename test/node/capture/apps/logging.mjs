// Logs in the ways that apps do. Each case is a job of its own, and its errors are named after it.
import { addDestination, configure, recordError, withSpan } from 'faultline';
import pino from 'pino';
import winston from 'winston';

configure({ rateLimit: false });
const toPino = (options) => pino({ base: null, timestamp: false, ...options }, process.stdout);
const toWinston = (options) =>
  winston.createLogger({ transports: [new winston.transports.Console({ forceConsole: true })], ...options });
// Put together at run time, so that the source lines of an error do not hold them.
const hidden = (name) => ['hidden', name].join('-');
const error = (message, fields) => Object.assign(new Error(message), { stack: `Error: ${message}` }, fields);
const [p, w] = [toPino(), toWinston()];

const cases = {
  console() {
    console.error(error('console: alone'));
    console.error('failed: %s', 'why', error('console: after text'));
    console.error('failed', { err: error('console: nested') });
    console.error('only text');
    console.warn(error('not recorded: console.warn'));
  },
  pino() {
    p.error(error('pino: alone'));
    p.error({ err: error('pino: err') }, 'failed');
    p.child({ a: 1 })
      .child({ b: 2 })
      .error({ error: error('pino: child') });
    p.fatal(error('pino: fatal'));
    toPino({ customLevels: { outage: 55 } }).outage(error('pino: custom level'));
    p.warn(error('not recorded: pino.warn'));
    p.error({ err: error('failed with status code 500') }, 'request errored');
  },
  winston() {
    w.error(error('winston: alone'));
    w.error('failed', error('winston: after text', { original: error('not recorded: a field') }));
    w.error('failed', { error: error('winston: nested') });
    w.log({ level: 'error', message: 'failed', err: error('winston: entry') });
    w.child({ a: 1 }).child({ b: 2 }).error(error('winston: child'));
    toWinston({ levels: winston.config.syslog.levels }).crit(error('winston: crit'));
    w.warn(error('not recorded: winston.warn'));
  },
  once() {
    const thrown = error('once');
    console.error(thrown);
    p.error(thrown);
    w.child({}).error(thrown);
    recordError(thrown);
    throw thrown;
  },
  breadcrumbs() {
    console.log('\u001b[32mcart\u001b[0m %s has %d items', 'c1', 2, { password: hidden('console'), open: true });
    console.error('faultline: a warning of ours');
    p.child({ order: 7, req: { method: 'GET', headers: { 'x-person': 'Ann' } } }).warn(
      { tries: 2 },
      'slow %s',
      'payment',
    );
    p.debug('below the level');
    w.info('charged', { cents: 5 });
    w.debug('below the level');
    toWinston({ format: winston.format.simple() }).info('plain', { n: 1 });
    toWinston({ format: winston.format(() => false)() }).info('dropped by the format');
    recordError(error('breadcrumbs'));
  },
  redaction() {
    const redacting = toPino({ redact: ['person.born', 'err.born', 'err.door', 'err.cause.born'] });
    redacting.info({ person: { born: hidden('pino line'), city: 'Oslo' } }, 'person');
    const withoutBorn = winston.format(({ born, ...info }) => info);
    const filtering = toWinston({ format: winston.format.combine(withoutBorn(), winston.format.json()) });
    filtering.info('person', { born: hidden('winston line'), city: 'Oslo' });
    const cause = { value: error('inner', { born: hidden('cause') }) };
    const fields = { born: hidden('pino error'), door: 4711, city: 'Oslo' };
    redacting.error(Object.defineProperty(error('redaction: pino', fields), 'cause', cause));
    filtering.error('failed', error('redaction: winston', { born: hidden('winston error'), city: 'Oslo' }));
  },
  awkward() {
    const trap = Object.defineProperty({}, 'err', { enumerable: true, get: () => console.log('a getter ran') });
    console.error(Object.create(null), 1n, Symbol('s'), null);
    withSpan('apart', { root: true }, () => console.error(trap));
    w.error(null);
    p.error(null);
    p.info('x'.repeat(40_000).replaceAll('xxxx', 'xxx '));
    recordError(error('awkward'));
  },
  destination() {
    const silent = pino({}, { write() {} });
    const remove = addDestination({ name: 'logging', send: () => silent.error(error('not recorded: destination')) });
    recordError(error('destination: first'));
    recordError(error('destination: second'));
    remove();
  },
};
for (const [name, run] of Object.entries(cases))
  await withSpan(name, async () => run()).catch(({ message }) => console.log(message));
