const KEY = 'faultline.v1.theme';

const systemTheme = () => (matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light');
const { dataset } = document.documentElement;

export function restoreTheme(): void {
  withStorage((storage) => {
    dataset.theme = storage.getItem(KEY) ?? '';
  });
}

/** Switching back to the system's theme forgets the choice, so that the page follows the system again. */
export function switchTheme(): void {
  const next = (dataset.theme || systemTheme()) === 'dark' ? 'light' : 'dark';
  const choice = next === systemTheme() ? '' : next;
  dataset.theme = choice;
  withStorage((storage) => storage.setItem(KEY, choice));
}

function withStorage(use: (storage: Storage) => void): void {
  try {
    use(localStorage);
  } catch {
    // Where storage is blocked, the choice lasts as long as the page.
  }
}
