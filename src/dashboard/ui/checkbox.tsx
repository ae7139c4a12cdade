interface Props {
  label: string;
  shortcut: string;
  checked: boolean;
  /** Some of what it stands for is checked. */
  partly?: boolean;
  onChange: () => void;
}

/** The label around the box makes a larger target for a finger. */
export function Checkbox({ label, shortcut, checked, partly = false, onChange }: Props) {
  return (
    <label class="checkbox">
      <input
        type="checkbox"
        aria-label={label}
        aria-keyshortcuts={shortcut}
        checked={checked}
        indeterminate={partly}
        onChange={onChange}
      />
    </label>
  );
}
