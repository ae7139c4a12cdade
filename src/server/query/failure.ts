import { Refusal } from '../http-error.ts';

/** Where a term stands in `q`, as string offsets. */
export interface Place {
  readonly start: number;
  readonly end: number;
}

export class BadQuery extends Refusal {
  readonly at: Place;

  constructor({ start, end }: Place, message: string) {
    super(400, message);
    this.at = { start, end };
  }
}
