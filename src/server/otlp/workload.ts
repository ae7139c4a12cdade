import { type AttributeValue, EVENT_NAME, type FlatAttributes } from '../../wire/attributes.ts';
import { isOccurrence } from '../occurrence/candidate.ts';
import { originOf } from '../occurrence/origin.ts';
import { MAX_EXPANDED_LENGTH, MAX_RECORDS, tooLarge } from './limits.ts';
import type { LogRecord, SpanRecord } from './records.ts';

/** Adds up the work that one request would give the store, and refuses the request as soon as that is too much. */
export class Workload {
  #records = 0;
  #length = 0;

  /** Call it for every record, valid or not. */
  addRecords(count: number): void {
    this.#records += count;
    if (this.#records > MAX_RECORDS) throw tooLarge(`${MAX_RECORDS} records and exception events`);
  }

  addLog(log: LogRecord): void {
    this.#addLength(lengthOf(log.attributes) + (isOccurrence(log) ? resourceLengthOf(log) : 0));
  }

  addSpan(span: SpanRecord): void {
    this.#addLength(lengthOf(span.attributes));
    for (const { name, attributes } of span.events) {
      this.#addLength(lengthOf(attributes));
      if (name !== EVENT_NAME) continue;
      this.addRecords(1);
      this.#addLength(resourceLengthOf(span));
    }
  }

  #addLength(length: number): void {
    this.#length += length;
    if (this.#length > MAX_EXPANDED_LENGTH) {
      throw tooLarge(`${MAX_EXPANDED_LENGTH / 2 ** 20} MiB of attributes once its lists and resources are written out`);
    }
  }
}

function resourceLengthOf({ resource }: LogRecord | SpanRecord): number {
  return lengthOf(originOf(resource).resource);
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
