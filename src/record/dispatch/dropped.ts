/** Why a destination turned an occurrence away. `stats()` counts it under `reason`. */
export class Dropped extends Error {
  readonly reason: string;

  constructor(reason: string, message: string) {
    super(message);
    this.reason = reason;
  }
}
