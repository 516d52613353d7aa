import type { ComponentChildren, VNode } from 'preact';
import { useId, useState } from 'preact/hooks';
import { notify } from './notices.js';
import { Problem } from './problem.js';

interface ActionProps {
  run: () => Promise<unknown>;
  /** A question that the viewer must confirm first. Use it for actions that cannot be undone. */
  confirm?: string;
  /** A label for screen readers, for a button whose text does not say what it acts on. */
  label?: string;
  class?: string;
  children: ComponentChildren;
}

/** A button that changes something on the server, and says so if that fails. */
export function Action({ run, confirm: question, label, class: kind, children }: ActionProps): VNode {
  const [isBusy, setBusy] = useState(false);
  async function act(): Promise<void> {
    if (isBusy || (question && !confirm(question))) return;
    setBusy(true);
    await run().catch(({ message }: Error) => notify({ text: message, isProblem: true }));
    setBusy(false);
  }
  // The button uses aria-disabled, because a disabled button would lose the focus.
  return (
    <button type="button" class={kind} aria-label={label} title={label} aria-disabled={isBusy} onClick={act}>
      {children}
    </button>
  );
}

/** A form that is cleared when `submit` succeeds, and shows the error when it fails. */
export function ActionForm({
  submit,
  button,
  children,
}: {
  submit: (fields: FormData) => Promise<unknown>;
  button: string;
  children: ComponentChildren;
}): VNode {
  const [{ isBusy, error }, setState] = useState<{ isBusy?: boolean; error?: Error }>({});
  function onSubmit(event: Event): void {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    if (isBusy) return;
    setState({ isBusy: true });
    submit(new FormData(form)).then(
      () => {
        form.reset();
        return setState({});
      },
      (failure: Error) => setState({ error: failure }),
    );
  }
  return (
    <form class="form" onSubmit={onSubmit}>
      {children}
      <button class="primary" aria-disabled={isBusy}>
        {isBusy ? 'Working…' : button}
      </button>
      {error && <Problem>{error.message}</Problem>}
    </form>
  );
}

interface FieldProps {
  label: string;
  name: string;
  type?: 'text' | 'password' | 'number' | 'datetime-local';
  initial?: string;
  placeholder?: string;
  isOptional?: boolean;
}

export function Field({ label, type, initial, isOptional, ...input }: FieldProps): VNode {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input
        id={id}
        {...input}
        type={type as 'text'}
        defaultValue={initial}
        required={!isOptional}
        spellcheck={false}
      />
    </div>
  );
}

export const optionsOf = (labels: Record<string, string>): { value: string; label: string }[] =>
  Object.entries(labels).map(([value, label]) => ({ value, label }));

export function Checks({
  legend,
  name,
  options,
}: {
  legend: string;
  name: string;
  options: { value: string; label: string; isOn?: boolean }[];
}): VNode {
  return (
    <fieldset class="checks">
      <legend>{legend}</legend>
      {options.map(({ value, label, isOn }) => (
        <label key={value}>
          <input type="checkbox" name={name} value={value} defaultChecked={isOn} /> {label}
        </label>
      ))}
    </fieldset>
  );
}
