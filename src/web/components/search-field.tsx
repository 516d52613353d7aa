import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';

const TYPING_PAUSE_MS = 200;

/** A search box that reports its text when the typing pauses. */
export function SearchField({ value, onChange }: { value: string; onChange: (text: string) => void }): VNode {
  const [draft, setDraft] = useState<string>();
  const text = draft ?? value;
  const report = useRef(onChange);
  report.current = onChange;

  useLayoutEffect(() => {
    if (text === value) return setDraft(undefined);
    const timer = setTimeout(() => report.current(text), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [draft, value]);

  return (
    <div class="field">
      <label for="search">Search</label>
      <input id="search" type="search" value={text} onInput={({ currentTarget }) => setDraft(currentTarget.value)} />
    </div>
  );
}
