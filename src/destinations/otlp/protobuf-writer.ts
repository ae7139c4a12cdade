import type { HrTime } from '@opentelemetry/api';

const VARINT = 0;
const FIXED64 = 1;
const LENGTH = 2;
const FIXED32 = 5;
/** Below this length, a loop copies a string faster than a call into Node does. */
const SHORT_TEXT = 40;

/** Writes the fields of one protobuf message. Each method takes the field's number first. */
export class ProtobufWriter {
  #buffer = Buffer.allocUnsafe(8192);
  #at = 0;

  /** For a whole number from -(2 ** 63) to 2 ** 63. */
  integer(field: number, value: number): void {
    this.#tag(field, VARINT, 10);
    if (value >= 0) {
      this.#varint(value);
      return;
    }
    let rest = BigInt.asUintN(64, BigInt(value));
    for (; rest > 0x7fn; rest >>= 7n) this.#buffer[this.#at++] = Number(rest & 0x7fn) | 0x80;
    this.#buffer[this.#at++] = Number(rest);
  }

  double(field: number, value: number): void {
    this.#tag(field, FIXED64, 8);
    this.#at = this.#buffer.writeDoubleLE(value, this.#at);
  }

  fixed32(field: number, value: number): void {
    this.#tag(field, FIXED32, 4);
    this.#at = this.#buffer.writeUInt32LE(value >>> 0, this.#at);
  }

  /** Writes nanoseconds. They do not fit a number, so the two halves are worked out apart. */
  time(field: number, [seconds, nanos]: HrTime): void {
    this.#tag(field, FIXED64, 8);
    const low = (seconds & 0xffff) * 1e9 + nanos;
    const high = ((seconds / 0x10000) >>> 0) * 1e9 + Math.floor(low / 0x10000);
    this.#buffer.writeUInt32LE((((high & 0xffff) << 16) | (low & 0xffff)) >>> 0, this.#at);
    this.#at = this.#buffer.writeUInt32LE((high / 0x10000) >>> 0, this.#at + 4);
  }

  string(field: number, text: string): void {
    // UTF-8 takes at most three bytes for each UTF-16 unit.
    const start = this.begin(field, text.length * 3);
    if (!this.#shortAscii(text)) this.#at += this.#buffer.write(text, start);
    this.end(start);
  }

  /** Writes the bytes that the hex digits stand for. */
  hex(field: number, digits: string): void {
    const start = this.begin(field, digits.length);
    this.#at += this.#buffer.write(digits, start, 'hex');
    this.end(start);
  }

  bytes(field: number, bytes: Uint8Array): void {
    const start = this.begin(field, bytes.length);
    this.#buffer.set(bytes, start);
    this.#at += bytes.length;
    this.end(start);
  }

  /** Opens a nested message, and leaves one byte for its length. Pass the result to `end`. */
  begin(field: number, room = 0): number {
    this.#tag(field, LENGTH, 1 + room);
    return ++this.#at;
  }

  /** Writes the length, after moving the content along if the length needs more than its one byte. */
  end(start: number): void {
    const length = this.#at - start;
    let extra = 0;
    for (let rest = length; rest > 0x7f; rest >>>= 7) extra++;
    if (extra > 0) {
      this.#reserve(extra);
      this.#buffer.copyWithin(start + extra, start, this.#at);
    }
    this.#at = start - 1;
    this.#varint(length);
    this.#at += length;
  }

  /** Returns a copy, because a view would take the whole buffer along to the sending thread. */
  finish(): Uint8Array {
    return new Uint8Array(this.#buffer.subarray(0, this.#at));
  }

  #shortAscii(text: string): boolean {
    if (text.length >= SHORT_TEXT) return false;
    const buffer = this.#buffer;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code > 0x7f) return false;
      buffer[this.#at + index] = code;
    }
    this.#at += text.length;
    return true;
  }

  /** Also makes room for the value that follows. */
  #tag(field: number, type: number, room: number): void {
    this.#reserve(2 + room);
    this.#varint((field << 3) | type);
  }

  #varint(value: number): void {
    let rest = value;
    for (; rest > 0x7f; rest = Math.floor(rest / 128)) this.#buffer[this.#at++] = (rest & 0x7f) | 0x80;
    this.#buffer[this.#at++] = rest;
  }

  #reserve(bytes: number): void {
    if (this.#at + bytes <= this.#buffer.length) return;
    const larger = Buffer.allocUnsafe((this.#at + bytes) * 2);
    this.#buffer.copy(larger, 0, 0, this.#at);
    this.#buffer = larger;
  }
}
