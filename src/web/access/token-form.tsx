import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { openSession } from '../api/client.js';
import { ActionForm, Field } from '../components/action.js';

export function TokenForm({ why, onAccepted }: { why: string; onAccepted: () => void }): VNode {
  const box = useRef<HTMLDivElement>(null);
  useEffect(() => box.current?.querySelector('input')?.focus(), []);
  return (
    <div ref={box} class="stack">
      <p>{why}</p>
      <p class="muted">
        Run <code>hearthcast sign-in</code> on the server for a link, or paste the token from the file{' '}
        <code>admin-token</code> in its data folder.
      </p>
      <ActionForm
        button="Sign in"
        submit={(fields) => openSession(String(fields.get('token')).trim()).then(onAccepted)}
      >
        <Field label="Token" name="token" type="password" />
      </ActionForm>
    </div>
  );
}
