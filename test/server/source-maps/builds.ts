/** A minified script with its map, its errors, and the archives in which Sentry's tools send it. */
import { createHash, randomUUID } from 'node:crypto';
import { runInNewContext } from 'node:vm';
import { deflateRawSync } from 'node:zlib';
import { transformSync } from 'esbuild';
import { parseStack } from '../../../src/stack/parse.ts';
import { exception, sentryEvent } from '../sentry/events.ts';

const SOURCE = `function findPrice(item) {
  const apiKey = 'hunter2hunter2';
  throw new RangeError(item + apiKey.length);
}
globalThis.prices = [findPrice];
findPrice('desk');
`;
const URL = 'https://shop.example/assets/app.js';

export function minified({ sourcefile = '../src/prices.js', sourcemap = 'external' } = {}) {
  const { code, map } = transformSync(SOURCE, { minify: true, format: 'iife', sourcemap, sourcefile });
  return { debugId: randomUUID(), script: Buffer.from(code), map: Buffer.from(map) };
}

/** The frames of the script's error, as a chain has them. */
export function framesOf({ script, debugId }) {
  try {
    runInNewContext(script.toString(), {}, URL);
  } catch (error) {
    return parseStack(error.stack).flatMap((frame) => (frame.file === URL ? { ...frame, debugId } : []));
  }
}

export function eventOf(build, fields = {}) {
  const frames = framesOf(build).map(({ function: name, line, column }) => {
    return { function: name, filename: URL, lineno: line, colno: column, in_app: true };
  });
  return sentryEvent({
    platform: 'javascript',
    exception: { values: [exception('RangeError', 'no price', frames.reverse())] },
    debug_meta: { images: [{ type: 'sourcemap', code_file: URL, debug_id: build.debugId }] },
    ...fields,
  });
}

/** A file is its content, or `{ deflated, size }` to declare a size of one's own. */
export function zipOf(files) {
  const parts = [Buffer.from('SYSB\x02\0\0\0')];
  const directory = [];
  const lengthOf = (buffers) => buffers.reduce((sum, { length }) => sum + length, 0);
  for (const [path, file] of Object.entries(files)) {
    const { deflated = deflateRawSync(file), size = Buffer.byteLength(file) } = file;
    const [local, central, name] = [Buffer.alloc(30), Buffer.alloc(46), Buffer.from(path)];
    local.write('PK\x03\x04');
    central.write('PK\x01\x02');
    central.writeUInt16LE(8, 10);
    central.writeUInt32LE(deflated.length, 20);
    central.writeUInt32LE(size, 24);
    central.writeUInt16LE(name.length, 28);
    central.writeUInt32LE(lengthOf(parts), 42);
    parts.push(local, deflated);
    directory.push(central, name);
  }
  const end = Buffer.alloc(22);
  end.write('PK\x05\x06');
  end.writeUInt16LE(directory.length / 2, 10);
  end.writeUInt32LE(lengthOf(directory), 12);
  end.writeUInt32LE(lengthOf(parts), 16);
  return Buffer.concat([...parts, ...directory, end]);
}

export function archiveOf(...builds) {
  const [files, contents] = [{}, {}];
  for (const [index, { debugId = randomUUID(), script, map }] of builds.entries()) {
    for (const [name, type, content] of [
      [`${index}.js`, 'minified_source', script],
      [`${index}.js.map`, 'source_map', map],
    ]) {
      if (content === undefined) continue;
      files[name] = { type, url: `~/${name}`, headers: { 'debug-id': debugId } };
      contents[name] = content;
    }
  }
  return zipOf({ 'manifest.json': JSON.stringify({ files }), ...contents });
}

export const sha1 = (bytes) => createHash('sha1').update(bytes).digest('hex');
