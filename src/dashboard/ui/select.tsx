import { Icon } from './icon.tsx';

interface Props {
  label: string;
  value: string;
  /** The label of each value. */
  options: Readonly<Record<string, string>>;
  onChange: (value: string) => void;
}

export function Select({ label, value, options, onChange }: Props) {
  return (
    <span class="select">
      <select class="button" aria-label={label} value={value} onChange={(event) => onChange(event.currentTarget.value)}>
        {Object.entries(options).map(([option, text]) => (
          <option key={option} value={option}>
            {text}
          </option>
        ))}
      </select>
      <Icon name="chevron" />
    </span>
  );
}
