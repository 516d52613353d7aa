import type { VNode } from 'preact';
import { hrefOf } from '../routes.js';

export function NoChannels(): VNode {
  return (
    <section class="panel">
      <h1>No channels yet</h1>
      <p>Add an M3U list, an HDHomeRun or a single stream, and a guide if you have one.</p>
      <p class="muted">
        To try live TV without a tuner, run <code>hearthcast demo</code>.
      </p>
      <a class="button primary" href={hrefOf({ page: 'settings' })}>
        Add channels
      </a>
    </section>
  );
}
