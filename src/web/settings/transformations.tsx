import type { VNode } from 'preact';
import { useCallback } from 'preact/hooks';
import { get, send } from '../api/client.js';
import type { List, Transformation } from '../api/types.js';
import { ActionForm, Checks } from '../components/action.js';
import { notify } from '../components/notices.js';
import { Loaded, Section } from '../components/section.js';
import { useResource } from '../hooks/use-resource.js';

const USES: Partial<Record<string, string>> = {
  DASH_AVC_MP4: 'For browsers and players',
  DASH_AVC_TS_ISO: 'In TS segments',
  DASH_AVC_TS_SD_ISO: 'In TS segments, standard definition',
  AVC_TS_NA_ISO: 'For TVs',
};

/**
 * Gives one checkbox for each picture size. The server has a transformation of that size for each source profile, but
 * nobody needs to tell those apart.
 */
function sizesOf(
  all: Transformation[],
  on: Transformation[],
  profile: string,
): { value: string; label: string; isOn: boolean }[] {
  const labelOf = ({ height, bitrate }: Transformation): string => `${height}p, ${bitrate} kb/s`;
  const ofProfile = all.filter(({ transformedProfile }) => transformedProfile === profile);
  return [...new Set(ofProfile.map(labelOf))].map((label) => {
    const ids = ofProfile.filter((each) => labelOf(each) === label).map(({ id }) => id);
    return { value: ids.join(), label, isOn: on.some(({ id }) => ids.includes(id)) };
  });
}

export function Transformations(): VNode {
  const load = useCallback(
    () => Promise.all(['transformations', 'transformations/default'].map((path) => get<List<Transformation>>(path))),
    [],
  );
  const lists = useResource(load);

  async function save(fields: FormData): Promise<void> {
    const ids = fields.getAll('ids').flatMap((value) => String(value).split(',').map(Number));
    await send('PUT', 'transformations/default', { ids });
    if (fields.has('present')) await send('PUT', 'items/transformations', { ids });
    lists.refresh();
    notify({ text: `Saved for ${fields.has('present') ? 'every recording' : 'new recordings'}, and for channels.` });
  }

  return (
    <Section title="Transformations">
      <p class="muted">The forms in which recordings are offered. Each is encoded only when somebody plays it.</p>
      <Loaded from={lists}>
        {([all, defaults]) => (
          <details>
            <summary>{defaults.total === all.total ? 'All are on' : 'Some are off'}</summary>
            <ActionForm button="Save" submit={save}>
              {[...new Set(all.items.map(({ transformedProfile }) => transformedProfile))].map((profile) => (
                <Checks
                  key={profile}
                  legend={`${USES[profile]} (${profile})`}
                  name="ids"
                  options={sizesOf(all.items, defaults.items, profile)}
                />
              ))}
              <Checks
                legend="Besides new recordings"
                name="present"
                options={[{ value: 'on', label: 'Apply to those in the library too', isOn: true }]}
              />
            </ActionForm>
          </details>
        )}
      </Loaded>
    </Section>
  );
}
