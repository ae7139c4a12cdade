import type { StackFrame } from '../../../stack/frame.ts';
import { type Format, fromHeading, fromPreamble, libraryThrowSite, type Thrown } from '../format.ts';

const FRAME =
  /^\s*at ([^\s(]+(?: [^\s(]+)*)\(([\w$-]+\.\w+|Unknown Source|Native Method|SourceFile|<\w+>|)(?::(-?\d{1,10}))?\)/;
const LINK = /^(\s*)(Caused by|Suppressed): (.*)/;
const SHARED_FRAMES = /^\s*\.\.\. (\d+) (?:more|common frames omitted)/;
/** A class loader's name and a module's, as in `app//` and `java.base@21/`. */
const MODULE = /^(?:[\w.@+-]*\/){1,2}(?!0x)/;
const RUNTIME = /^(?:javax?|jakarta|jdk|sun|com\.sun|kotlinx?|scala|groovy|clojure|androidx?|com\.android|dalvik)\./;
const DEPENDENCY = new RegExp(
  `^(?:${[
    'org\\.(?:springframework|apache|eclipse|hibernate|jboss|glassfish|junit|postgresql|h2|jooq|slf4j|codehaus|aspectj|xnio)',
    'io\\.(?:netty|grpc|opentelemetry|micrometer|micronaut|quarkus|vertx|undertow|reactivex|ktor|lettuce|smallrye)',
    'com\\.(?:google|fasterxml|zaxxer|mysql|mongodb|amazonaws|squareup|netflix|rabbitmq|azure|microsoft)',
    'software\\.amazon|ch\\.qos|net\\.bytebuddy|redis\\.clients|reactor|okhttp3|okio|retrofit2|feign|akka|oracle',
  ].join('|')})(?=\\.)`,
);
const GENERATED = /\$\$|\$Proxy\d|\$HibernateProxy|_ClientProxy|_Subclass/;
const MAX_SHARED_FRAMES = 200;

/** `Throwable.printStackTrace`, and the same from Logback, Log4j, Kotlin and Scala. */
export const java: Format = {
  languages: ['java'],
  parse,
  isInApp,
  stableFrames: (frames) =>
    frames.map(({ function: name = '', inApp }) => ({ function: name.replace(/\$\d+/g, '$'), inApp })),
  distinguish: libraryThrowSite,
};

function parse(lines: readonly string[]): Thrown | undefined {
  // .NET prints `at Type.Method()` as well, but never a file between the brackets.
  if (!lines.some((line) => FRAME.exec(line)?.[2])) return undefined;
  const first = lines.findIndex((line) => FRAME.test(line) || LINK.test(line));
  const root = fromPreamble(lines.slice(0, first).map((line) => line.replace(/^Exception in thread "[^"]*" /, '')));
  // The latest error at each indent: a cause hangs on the one at its own, a suppressed error on the one further out.
  const open = [{ indent: 0, error: root }];
  let current = root;
  let enclosing: Thrown | undefined;
  let inMessage = false;

  for (const line of lines.slice(first)) {
    const frame = parseFrame(line);
    const shared = SHARED_FRAMES.exec(line)?.[1];
    const [, { length: indent } = '', link, heading = ''] = LINK.exec(line) ?? [];
    if (frame) {
      current.frames.push(frame);
    } else if (shared) {
      const start = Math.max((enclosing?.frames.length ?? 0) - Number(shared), 0);
      if (current.frames.length < MAX_SHARED_FRAMES) {
        current.frames.push(...(enclosing?.frames.slice(start, start + MAX_SHARED_FRAMES) ?? []));
      }
    } else if (link) {
      const outermost = link === 'Suppressed' ? indent - 1 : indent;
      while (open.length > 1 && (open.at(-1)?.indent ?? 0) > outermost) open.pop();
      enclosing = open.at(-1)?.error ?? root;
      current = fromHeading(heading);
      if (heading.startsWith('[CIRCULAR REFERENCE')) continue;
      if (link === 'Suppressed') enclosing.suppressed.push(current);
      else enclosing.cause ??= current;
      open.push({ indent, error: current });
    } else if (inMessage) {
      current.message += `\n${line}`;
    }
    inMessage = link !== undefined || (inMessage && !frame && !shared);
  }
  return root;
}

function isInApp(name: string): boolean {
  return !DEPENDENCY.test(name) && !RUNTIME.test(name) && !GENERATED.test(name.replace('$$anonfun', ''));
}

function parseFrame(text: string): StackFrame | undefined {
  const [, qualified, place = '', line] = FRAME.exec(text) ?? [];
  if (qualified === undefined) return undefined;
  const name = qualified.replace(MODULE, '');
  const dependency = DEPENDENCY.exec(name)?.[0];
  return {
    function: name,
    ...(place.includes('.') && { file: place }),
    ...(Number(line) > 0 && { line: Number(line) }),
    inApp: isInApp(name),
    ...(dependency && { package: dependency }),
  };
}
