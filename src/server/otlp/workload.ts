import { type AttributeValue, EVENT_NAME, type FlatAttributes } from '../../wire/attributes.ts';
import { isOccurrence } from '../occurrence/candidate.ts';
import { originOf } from '../occurrence/origin.ts';
import { MAX_ATTRIBUTES_LENGTH, MAX_RECORDS, MAX_RESOURCES_LENGTH, tooLarge } from './limits.ts';
import type { LogRecord, SpanRecord } from './records.ts';

/** Adds up the work that one request would give the store, and refuses the request as soon as that is too much. */
export class Workload {
  #records = 0;
  #attributesLength = 0;
  #resourcesLength = 0;

  /** Call it for every record, valid or not. */
  addRecords(count: number): void {
    this.#records += count;
    if (this.#records > MAX_RECORDS) throw tooLarge(`${MAX_RECORDS} records and exception events`);
  }

  addLog(log: LogRecord): void {
    this.#addAttributes(log.attributes);
    if (isOccurrence(log)) this.#addResource(log.resource);
  }

  addSpan(span: SpanRecord): void {
    this.#addAttributes(span.attributes);
    for (const { name, attributes } of span.events) {
      this.#addAttributes(attributes);
      if (name !== EVENT_NAME) continue;
      this.addRecords(1);
      this.#addResource(span.resource);
    }
  }

  #addAttributes(attributes: FlatAttributes): void {
    this.#attributesLength += lengthOf(attributes);
    if (this.#attributesLength <= MAX_ATTRIBUTES_LENGTH) return;
    throw tooLarge(`${MAX_ATTRIBUTES_LENGTH / 2 ** 20} MiB of attributes, counting a key for each member of a list`);
  }

  #addResource(resource: FlatAttributes): void {
    this.#resourcesLength += lengthOf(originOf(resource).resource);
    if (this.#resourcesLength <= MAX_RESOURCES_LENGTH) return;
    throw tooLarge(`${MAX_RESOURCES_LENGTH / 2 ** 20} MiB of resources, counting one for each error`);
  }
}

function lengthOf(attributes: FlatAttributes): number {
  let length = 0;
  for (const key in attributes) {
    const value = attributes[key] as AttributeValue;
    if (typeof value !== 'object') length += key.length + String(value).length;
    else for (const member of value) length += key.length + String(member).length;
  }
  return length;
}
