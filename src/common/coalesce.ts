/**
 * Wraps `work`, which must never reject, so that its runs do not overlap. All the calls that are made during one run
 * share the next run. So each call resolves after a run that started no earlier than the call.
 */
export function coalesced(work: () => Promise<void>): () => Promise<void> {
  let current = Promise.resolve();
  let following: Promise<void> | undefined;
  return () => {
    following ??= current.then(() => {
      following = undefined;
      current = work();
      return current;
    });
    return following;
  };
}
