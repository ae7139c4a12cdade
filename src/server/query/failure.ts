import { HttpError } from '../http-error.ts';

/** Where a term stands in `q`, as string offsets. */
export interface Place {
  readonly start: number;
  readonly end: number;
}

export class BadQuery extends HttpError {
  readonly at: Place;

  constructor({ start, end }: Place, message: string) {
    super(400, message);
    this.at = { start, end };
  }
}
