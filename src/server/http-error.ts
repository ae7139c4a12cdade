type ErrorStatus = 400 | 401 | 403 | 404 | 405 | 413 | 415 | 429 | 503;

/** The reason why a request, or one record of it, is refused. The message goes back to the sender. */
export class HttpError extends Error {
  readonly status: ErrorStatus;

  constructor(status: ErrorStatus, message: string) {
    super(message);
    this.status = status;
  }
}
