import type { VNode } from 'preact';
import { SAMPLE_ID } from '../api/client.js';
import type { Status } from '../api/types.js';
import { Busy } from '../components/busy.js';
import { hrefOf, LIVE, watchHref } from '../routes.js';

export function EmptyLibrary({ status }: { status: Status }): VNode {
  return (
    <section class="panel">
      <h1>No recordings yet</h1>
      {status.scanning && <Busy>Looking for recordings…</Busy>}
      <p>
        Put .ts, .m2ts, .mts or .trp files in {status.folders.length === 1 ? 'this folder' : 'one of these folders'},
        and they appear here by themselves:
      </p>
      <ul class="plain-list">
        {status.folders.map(({ path }) => (
          <li key={path}>
            <code>{path}</code>
          </li>
        ))}
      </ul>
      <p class="muted">
        For an MP4, MKV or the like, run <code>hearthcast import FILE</code>.
      </p>
      <div class="button-row">
        <a class="button primary" href={watchHref(SAMPLE_ID)}>
          Play a sample
        </a>
        <a class="button" href={hrefOf(LIVE)}>
          {status.channelCount > 0 ? 'Watch and record channels' : 'Set up channels'}
        </a>
      </div>
    </section>
  );
}
