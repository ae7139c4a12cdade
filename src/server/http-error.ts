type ErrorStatus = 400 | 401 | 403 | 404 | 405 | 413 | 415 | 429 | 503;

/** A request, or one record of it, that is turned away. The message goes back to the sender. */
export class HttpError extends Error {
  readonly status: ErrorStatus;

  constructor(status: ErrorStatus, message: string) {
    super(message);
    this.status = status;
  }
}
