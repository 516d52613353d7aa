import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { send, signInPrompt } from '../api/client.js';
import { Busy } from '../components/busy.js';
import { Dialog } from '../components/dialog.js';
import { notify } from '../components/notices.js';
import { Problem } from '../components/problem.js';
import { replaceRoute } from '../hooks/use-route.js';
import { HOME } from '../routes.js';
import { TokenForm } from './token-form.js';

/** The dialog that opens when a change needs the admin to sign in. */
export function SignInDialog(): VNode | null {
  const [waiting, setWaiting] = useState<((isSignedIn: boolean) => void)[]>([]);
  signInPrompt.show = () => new Promise((resolve) => setWaiting((others) => [...others, resolve]));
  function answer(isSignedIn: boolean): void {
    for (const resolve of waiting) resolve(isSignedIn);
    setWaiting([]);
  }
  if (waiting.length === 0) return null;
  return (
    <Dialog title="Sign in" onClose={() => answer(false)}>
      <TokenForm
        why="Anyone at home can watch, but only the admin can record or change things."
        onAccepted={() => answer(true)}
      />
    </Dialog>
  );
}

/** The page that a one-time sign-in link opens. */
export function LinkSignIn({ pass, onAccepted }: { pass: string; onAccepted: () => void }): VNode {
  const [refusal, setRefusal] = useState<Error>();
  useEffect(() => {
    send('POST', 'session/link', { pass }).then(() => {
      notify({ text: 'You are signed in as the admin.' });
      onAccepted();
      replaceRoute(HOME);
    }, setRefusal);
  }, []);
  return (
    <div class="panel">
      <h1>Sign in</h1>
      {refusal ? <Problem>{refusal.message}</Problem> : <Busy>Signing in…</Busy>}
    </div>
  );
}
