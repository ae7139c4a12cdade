const PATHS = {
  search: 'M7 12A5 5 0 1 0 7 2a5 5 0 0 0 0 10Zm3.7-1.3L14 14',
  copy: 'M5.5 5.5h8v8h-8ZM2.5 10.5v-8h8',
  check: 'm3 8.5 3.5 3.5L13 4.5',
  ignore: 'M8 14A6 6 0 1 0 8 2a6 6 0 0 0 0 12ZM3.8 3.8l8.4 8.4',
  reopen: 'M3 3v3.5h3.5M3.2 6.5A5.2 5.2 0 1 1 3.5 10.8',
  theme: 'M13.5 9.5a5.8 5.8 0 1 1-7-7 5.2 5.2 0 0 0 7 7Z',
  help: 'M8 14.5a6.5 6.5 0 1 0 0-13 6.5 6.5 0 0 0 0 13ZM6.2 6.3C6.2 4 9.8 4 9.8 6.3 9.8 7.7 8 7.6 8 9m0 2.3v.1',
  close: 'm4 4 8 8m0-8-8 8',
  chevron: 'm6 4 4 4-4 4',
};

export function Icon({ name }: { name: keyof typeof PATHS }) {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
