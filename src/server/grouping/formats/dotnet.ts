import type { StackFrame } from '../../../stack/frame.ts';
import { type Format, fromHeading, fromPreamble, libraryThrowSite, type Thrown } from '../format.ts';

// The words for "at", "in" and "line" follow the machine's language. Mono adds a space and an IL offset.
const FRAME =
  /^\s*\p{L}{1,12} ([^\s(.]+\.[^\s(]+)(?:\((?![^() ]+\)|Unknown Source|Native Method)[^()]*\)(?:\+\w+\(\))?| \([^()]*\)(?= [[<]))(?: [[<]0x[^\]>]*[\]>])?(?: \S+ (.+):(?:\p{L}+ )?(\d{1,10})\.?)?$/u;
const INNER = /(?:^| )---> /;
const MEMBER = /^\(Inner Exception #(\d+)\) /;
const END_OF_INNER = /^\s+--- .* ---$/;
const RUNTIME = /^(?:System|Microsoft|Mono|Internal|Interop)[.+]/;
const DEPENDENCY =
  /^(?:Npgsql|Newtonsoft|Dapper|Polly|Serilog|NLog|MediatR|AutoMapper|FluentValidation|Grpc|Google|Azure|Amazon|MongoDB|MySqlConnector|StackExchange|RabbitMQ|MassTransit|Hangfire|Castle|Autofac|Swashbuckle|OpenTelemetry|Xunit|NUnit)(?=\.)/;

/** `Exception.ToString` on .NET, .NET Framework and Mono: all the headings, then the frames from the innermost out. */
export const dotnet: Format = {
  languages: ['dotnet'],
  parse,
  isInApp,
  // File names are left out because they come and go with the symbol files.
  stableFrames: (frames) => frames.map(({ function: name = '', inApp }) => ({ function: sourceName(name), inApp })),
  distinguish: libraryThrowSite,
};

function parse(text: readonly string[]): Thrown | undefined {
  if (!text.some((line) => /^\s/.test(line) && parseFrame(line))) return undefined;
  const lines = text.flatMap(splitAtArrows);
  const first = lines.findIndex((line) => line.startsWith('---> ') || parseFrame(line));
  const root = fromPreamble(lines.slice(0, first).map((line) => line.replace(/^Unhandled exception[.:] /i, '')));
  const open = [root];
  let inMessage = false;

  for (const line of lines.slice(first)) {
    const current = open.at(-1) ?? root;
    const frame = parseFrame(line);
    if (line.startsWith('---> ')) {
      open.push(openInner(current, line.slice('---> '.length)));
      inMessage = true;
    } else if (frame) {
      current.frames.push(frame);
      inMessage = false;
    } else if (line === '<---' || END_OF_INNER.test(line)) {
      if (open.length > 1) open.pop();
      inMessage = false;
    } else if (inMessage) {
      current.message += `\n${line}`;
    }
  }
  return root;
}

/** Older runtimes run the headings together on one line. This gives each, and each closing arrow, a line of its own. */
function splitAtArrows(line: string): string[] {
  const [head = '', ...inner] = line.replace(/<---$/, '').split(INNER);
  const parts = [...(head === '' && inner.length > 0 ? [] : [head]), ...inner.map((heading) => `---> ${heading}`)];
  return line.endsWith('<---') ? [...parts, '<---'] : parts;
}

function openInner(parent: Thrown, heading: string): Thrown {
  const [label = '', number] = MEMBER.exec(heading) ?? [];
  const inner = fromHeading(heading.slice(label.length).replace(/^(\S+) \((?:0x[\dA-F]+|\d+)\):/, '$1:'));
  // An aggregate's first member is printed as its inner exception, and by older runtimes again as member 0.
  if (number === '0') parent.members = [inner];
  else if (number !== undefined || parent.name === 'System.AggregateException') parent.members.push(inner);
  else parent.cause ??= inner;
  return inner;
}

function isInApp(name: string): boolean {
  return !DEPENDENCY.test(name) && !RUNTIME.test(name);
}

function parseFrame(text: string): StackFrame | undefined {
  const [, name, file, line] = FRAME.exec(text.trimEnd()) ?? [];
  if (name === undefined) return undefined;
  const dependency = DEPENDENCY.exec(name)?.[0];
  return {
    function: name,
    ...(Number(line) > 0 && { file, line: Number(line) }),
    inApp: isInApp(name),
    ...(dependency && { package: dependency }),
  };
}

/** The compiler numbers its lambdas and state machines by position: `<>c__DisplayClass4_0.<Load>b__1` is `<Load>`. */
function sourceName(name: string): string {
  return name
    .replace(/<>c(?:__DisplayClass[\d_]+)?\./g, '')
    .replace(/>[a-z](?:__[\d_]+)?(?=[.>]|$)|\|[\d_]+/g, '>')
    .replace(/\.MoveNext$|[<>]/g, '');
}
