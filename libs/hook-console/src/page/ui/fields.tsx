import type { User } from '@wakit/contracts';
import type { ComponentProps, VNode } from 'preact';
import { useId, useState } from 'preact/hooks';
import { useResource } from '../state/resource.js';
import { Field } from './viewer.js';

interface TextFieldProps {
  label: string;
  name: string;
  hint?: string;
  type?: 'text' | 'password' | 'url' | 'tel' | 'file';
  /** Makes it a box of this many lines. */
  rows?: number;
  defaultValue?: string;
  placeholder?: string;
  required?: boolean;
  autofocus?: boolean;
  minLength?: number;
  autocomplete?: ComponentProps<'input'>['autocomplete'];
}

export function TextField({ label, hint, rows, type = 'text', ...rest }: TextFieldProps): VNode {
  const id = useId();
  const described = hint && `${id}-hint`;
  const shared = { id, autocomplete: 'off', 'aria-describedby': described, ...rest };
  // Preact types an input by one literal type at a time, and takes no union of them.
  const inputType = type as 'text';
  return (
    <div class="field">
      <span>
        <label for={id}>{label}</label>
      </span>
      {rows ? (
        <textarea {...shared} rows={rows} dir="auto" />
      ) : (
        <input {...shared} type={inputType} autocapitalize="off" spellcheck={false} />
      )}
      {hint && <small id={described}>{hint}</small>}
    </div>
  );
}

export function NewPasswordField(props: {
  label: string;
  hint?: string;
  required?: boolean;
}): VNode {
  const hint = `At least 10 characters. ${props.hint ?? ''}`;
  return (
    <TextField
      {...props}
      hint={hint}
      name="password"
      type="password"
      minLength={10}
      autocomplete="new-password"
    />
  );
}

interface SelectFieldProps {
  label: string;
  name: string;
  choices: readonly (readonly [value: string, text: string])[];
  initial?: string;
}

export function SelectField({ label, name, choices, initial }: SelectFieldProps): VNode {
  const [chosen, setChosen] = useState(initial);
  return (
    <Field label={label}>
      <select
        name={name}
        value={chosen ?? choices[0]?.[0]}
        onChange={(event) => setChosen(event.currentTarget.value)}
      >
        {choices.map(([value, text]) => (
          <option key={value} value={value}>
            {text}
          </option>
        ))}
      </select>
    </Field>
  );
}

export function CheckField(props: { label: string; name: string; initial?: boolean }): VNode {
  return (
    <label class="check">
      <input type="checkbox" name={props.name} defaultChecked={props.initial} />
      {props.label}
    </label>
  );
}

/** For admins. Its value is empty for no owner. */
export function OwnerField({ owner, nobody }: { owner?: string | null; nobody: string }): VNode {
  const { value: users = [] } = useResource<User[]>('api/users');
  const names = new Set([...(owner ? [owner] : []), ...users.map(({ name }) => name)]);
  const choices = [['', nobody] as const, ...[...names].map((name) => [name, name] as const)];
  return <SelectField label="Owner" name="owner" choices={choices} initial={owner ?? ''} />;
}
