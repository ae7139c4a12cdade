import { useState } from 'preact/hooks';

const MAX_LINES = 8;
const MAX_LENGTH = 600;

/** Text with its line breaks, cut short until the reader asks for all of it. */
export function LongText({ text }: { text: string }) {
  const [whole, setWhole] = useState(false);
  const start = text.slice(0, MAX_LENGTH).split('\n', MAX_LINES).join('\n');
  if (start === text) return <span class="long-text">{text}</span>;
  return (
    <span class="long-text">
      {whole ? text : `${start}…`}{' '}
      <button type="button" class="link" aria-expanded={whole} onClick={() => setWhole(!whole)}>
        {whole ? 'Show less' : 'Show all'}
      </button>
    </span>
  );
}
