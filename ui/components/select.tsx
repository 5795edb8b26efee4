interface Props {
  label: string;
  value: string;
  /** Names for people, by value. */
  options: Record<string, string>;
  onChange: (value: string) => void;
}

export const Select = ({ label, value, options, onChange }: Props) => (
  <select aria-label={label} value={value} onChange={(event) => onChange(event.currentTarget.value)}>
    {Object.entries(options).map(([option, name]) => (
      <option key={option} value={option}>
        {name}
      </option>
    ))}
  </select>
);
