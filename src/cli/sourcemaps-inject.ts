// Gives a built script a debug id in the way that Sentry's tools do, so that their SDKs and ours both find it.
import { createHash } from 'node:crypto';
import { debugIdFrom } from '../server/source-maps/artifact.ts';
import type { MapJson } from '../server/source-maps/map-json.ts';

/** A hashbang must stay on the first line. Scripts are read as Latin-1, in which a byte order mark is three letters. */
const OPENING = /^(?:\xef\xbb\xbf)?(#!.*\r?\n)?/;
const COMMENT_OR_DIRECTIVE = /\s*(?:\/\/.*|\/\*[\s\S]*?\*\/|((["'])use [\w -]+\2)(?:\s*;|(?=\s*\n)))/gy;
const ID_COMMENT = /^\/\/# debugId=([\da-fA-F-]{32,36})\s*$/m;

/** The id under which a script announces itself when it runs. */
export function injectedIdIn(script: string): string | undefined {
  const stated = /sentry-dbid-([\da-f-]{36})/.exec(script)?.[1] ?? ID_COMMENT.exec(script)?.[1];
  // Some bundlers write only the comment, which a running program cannot see.
  return stated && new RegExp(`["'\`]${stated}["'\`]`).test(script) ? debugIdFrom(stated) : undefined;
}

/** Adds one line of code to the script, and moves the map's lines to match. The same input gets the same id. */
export function inject(script: string, map: MapJson): { script: string; debugId: string } {
  const stated = debugIdFrom(ID_COMMENT.exec(script)?.[1]);
  const debugId = stated ?? idOf(script, map);
  const [opening = '', hashbang] = OPENING.exec(script) ?? [];
  const code = script.slice(opening.length);
  // A directive such as "use strict" counts only before all other code, so the new line repeats it.
  const directives = Array.from(code.matchAll(COMMENT_OR_DIRECTIVE), ([, text]) => (text ? `${text};` : '')).join('');
  insertLine(map, hashbang ? 1 : 0);
  Object.assign(map, { debugId, debug_id: debugId });
  const comment = stated ? '' : `${code.endsWith('\n') ? '' : '\n'}//# debugId=${debugId}\n`;
  return { script: `${opening}${directives}${announcement(debugId)}\n${code}${comment}`, debugId };
}

/** A script cannot know its own URL, so it files its id under a stack, from which the SDK reads that URL. */
function announcement(debugId: string): string {
  const file = `(g._sentryDebugIds=g._sentryDebugIds||{})[new g.Error().stack]="${debugId}"`;
  const mark = `g._sentryDebugIdIdentifier="sentry-dbid-${debugId}"`;
  return `!function(){try{var g=typeof globalThis=="object"?globalThis:self;${file};${mark}}catch(e){}}();`;
}

function idOf(script: string, map: MapJson): string {
  const hash = createHash('sha256').update(script).update(JSON.stringify(map)).digest('hex');
  // These two digits make it a well-formed UUID of version 4.
  return debugIdFrom(`${hash.slice(0, 12)}4${hash.slice(13, 16)}8${hash.slice(17, 32)}`) as string;
}

/** Makes room for an unmapped line before the line with this index. */
function insertLine(map: MapJson, index: number): void {
  if (map.sections) {
    const open = map.sections.findLast(({ offset }) => offset.line < index);
    if (open) insertLine(open.map, index - open.offset.line);
    for (const { offset } of map.sections) if (offset.line >= index) offset.line++;
  } else {
    map.mappings = (map.mappings ?? '').split(';').toSpliced(index, 0, '').join(';');
  }
}
