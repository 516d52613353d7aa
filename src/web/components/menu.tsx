import type { VNode } from 'preact';
import { useId } from 'preact/hooks';

export interface MenuOption<T> {
  value: T;
  label: string;
}

interface MenuProps<T> {
  label: string;
  options: MenuOption<T>[];
  value: T;
  onChange: (value: T) => void;
}

/** A labelled drop-down whose values need not be strings. */
export function Menu<T>({ label, options, value, onChange }: MenuProps<T>): VNode {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select
        id={id}
        value={String(value)}
        onChange={({ currentTarget }) => onChange(options[currentTarget.selectedIndex].value)}
      >
        {options.map((option) => (
          <option key={String(option.value)} value={String(option.value)}>
            {option.label}
          </option>
        ))}
      </select>
    </div>
  );
}
