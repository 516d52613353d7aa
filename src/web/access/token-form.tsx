import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { openSession } from '../api/client.js';
import { Problem } from '../components/problem.js';
import { useTitle } from '../hooks/use-title.js';

export function TokenForm({ onAccepted }: { onAccepted: () => void }): VNode {
  const input = useRef<HTMLInputElement>(null);
  const [refusal, setRefusal] = useState<Error>();
  useTitle('Sign in');
  useEffect(() => input.current?.focus(), []);

  function submit(event: Event): void {
    event.preventDefault();
    openSession(input.current!.value.trim()).then(onAccepted, setRefusal);
  }

  return (
    <form class="panel" onSubmit={submit}>
      <h1>Sign in</h1>
      <p>
        From outside its home network, this server asks for its token. The token is kept in the server’s data folder,
        unless <code>HEARTHCAST_TOKEN</code> sets it.
      </p>
      <div class="field">
        <label for="token">Token</label>
        <input id="token" ref={input} type="password" autocomplete="current-password" required />
      </div>
      {refusal && <Problem>{refusal.message}</Problem>}
      <button class="primary">Sign in</button>
    </form>
  );
}
