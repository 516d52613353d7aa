import type { VNode } from 'preact';
import { useId, useRef, useState } from 'preact/hooks';

export function CopyField({ label, text }: { label: string; text: string }): VNode {
  const id = useId();
  const input = useRef<HTMLInputElement>(null);
  const [copied, setCopied] = useState(false);

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      setCopied(true);
    } catch {
      // Over plain HTTP, as on most home networks, browsers have no Clipboard API and offer only execCommand.
      input.current?.select();
      setCopied(document.execCommand('copy'));
    }
  }

  return (
    <div class="field">
      <label for={id}>{label}</label>
      <div class="copy-row">
        <input id={id} ref={input} readOnly value={text} onFocus={({ currentTarget }) => currentTarget.select()} />
        <button type="button" aria-describedby={id} onClick={copy} onBlur={() => setCopied(false)}>
          <span aria-live="polite">{copied ? 'Copied' : 'Copy'}</span>
        </button>
      </div>
    </div>
  );
}
