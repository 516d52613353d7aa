/**
 * Runs work that never rejects, one run at a time. Each call resolves after a run that starts no earlier than the call,
 * and calls that come during one run share the next.
 */
export function coalesced(work: () => Promise<void>): () => Promise<void> {
  let current = Promise.resolve();
  let following: Promise<void> | undefined;
  return () =>
    (following ??= current.then(() => {
      following = undefined;
      return (current = work());
    }));
}
