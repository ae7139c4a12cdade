import { readFile } from 'node:fs/promises';
import { defineError, withSpan } from 'faultline';

const InvoiceMissing = defineError('invoice.missing', {
  type: 'not_found',
  message: 'invoice {number} is not in the archive',
  httpStatus: 404,
});

/** Fails with a missing file: nothing was ever archived. */
export function readInvoice(number) {
  return withSpan('read invoice', async () => {
    try {
      return JSON.parse(await readFile(new URL(`archive/${number}.json`, import.meta.url), 'utf8'));
    } catch (cause) {
      throw new InvoiceMissing({ number }, { cause });
    }
  });
}
