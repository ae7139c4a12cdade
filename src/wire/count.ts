/** The most occurrences that one record may stand for. The SDK never claims more, and the server believes no more. */
export const MAX_COUNT = 10_000_000;
