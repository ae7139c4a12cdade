import type { FlatAttributes, Severity } from '../../wire/attributes.ts';

const MAX_BREADCRUMBS = 50;

/** The normaliser of one snapshot. It hides the secrets that were found in the error as well. */
export interface ContextNormalizer {
  text(text: string, limit: number): string;
  /** The fields of any value, as bounded and redacted attributes with dotted keys. */
  fields(value: unknown): FlatAttributes;
}

/** What a breadcrumb says, before it is bounded and redacted. */
export interface BreadcrumbContent {
  readonly message: string;
  readonly data?: unknown;
}

/** A breadcrumb as it is stored. Most are never exported, so it only refers to the app's values. */
export interface RawBreadcrumb {
  readonly time: number;
  readonly category: string;
  readonly level: Severity;
  /** Whether it refers to values of the app's, which may be of any size. */
  readonly holdsValues?: true;
  /** Whether it only keeps a place, for a line that a logger has not printed and may never print. */
  readonly isPlaceholder?: boolean;
  /** Runs when an error is exported. An object may enter the message only through `normalize`. */
  format(normalize: ContextNormalizer): BreadcrumbContent;
}

/** A ring of the latest breadcrumbs of one scope. */
export class BreadcrumbBuffer {
  readonly #ring: RawBreadcrumb[] = [];
  #next = 0;

  add(breadcrumb: RawBreadcrumb): void {
    this.#ring[this.#next] = breadcrumb;
    this.#next = (this.#next + 1) % MAX_BREADCRUMBS;
  }

  replaceEach(replace: (breadcrumb: RawBreadcrumb) => RawBreadcrumb): void {
    for (const [index, breadcrumb] of this.#ring.entries()) this.#ring[index] = replace(breadcrumb);
  }

  /** Oldest first. */
  list(): RawBreadcrumb[] {
    const all = [...this.#ring.slice(this.#next), ...this.#ring.slice(0, this.#next)];
    return all.filter(({ isPlaceholder }) => !isPlaceholder);
  }
}
