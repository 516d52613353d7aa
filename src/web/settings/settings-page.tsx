import type { VNode } from 'preact';
import { TokenForm } from '../access/token-form.js';
import { send, urlOf } from '../api/client.js';
import type { Session } from '../api/types.js';
import { Action } from '../components/action.js';
import { CopyField } from '../components/copy-field.js';
import { Loaded, PageHead, Section } from '../components/section.js';
import { useApi } from '../hooks/use-live.js';
import { useTitle } from '../hooks/use-title.js';
import { Sources } from './sources.js';
import { LibraryStatus, Tuners, Viewers, Workers } from './status.js';
import { Storage } from './storage.js';
import { Tokens } from './tokens.js';
import { Transformations } from './transformations.js';

export function SettingsPage(): VNode {
  const session = useApi<Session>('session', /^$/);
  useTitle('Settings');
  return (
    <Loaded from={session}>
      {({ isAdmin }) =>
        isAdmin ? (
          <div class="column">
            <PageHead title="Settings">
              <Action run={() => send('DELETE', 'session').then(session.refresh)}>Sign out</Action>
            </PageHead>
            <Viewers />
            <Workers />
            <LibraryStatus />
            <Sources kind="channel" />
            <Tuners />
            <Sources kind="guide" />
            <Storage />
            <Transformations />
            <Section title="Other players">
              <CopyField label="A playlist of everything, for VLC or Kodi" text={urlOf('/playlist.m3u')} />
            </Section>
            <Tokens />
          </div>
        ) : (
          <div class="panel">
            <h1>Settings</h1>
            <TokenForm why="Channels, storage and tokens are for the admin." onAccepted={session.refresh} />
          </div>
        )
      }
    </Loaded>
  );
}
