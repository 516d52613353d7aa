import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { send } from '../api/client.js';
import type { Application, CreatedApplication, List } from '../api/types.js';
import { Action, ActionForm, Checks, Field, optionsOf } from '../components/action.js';
import { CopyField } from '../components/copy-field.js';
import { Loaded, Row, Rows, Section } from '../components/section.js';
import { joinFacts } from '../format.js';
import { useApi } from '../hooks/use-live.js';

const PERMISSIONS = {
  create: 'Record',
  modify: 'Change recordings',
  cancel: 'Cancel and stop them',
  delete: 'Delete them',
  others: 'Also those of others',
  volumes: 'Make volumes',
  storage: 'Manage all storage',
};

export function Tokens(): VNode {
  const applications = useApi<List<Application>>('applications', /^$/);
  const [made, setMade] = useState<CreatedApplication>();

  async function make(fields: FormData): Promise<void> {
    const { name, organization, priority } = Object.fromEntries(fields);
    setMade(
      await send<CreatedApplication>('POST', 'applications', {
        name,
        organization,
        priority: Number(priority),
        permissions: fields.getAll('permissions'),
      }),
    );
    applications.refresh();
  }

  const rowOf = ({ id, name, organization, priority, permissions }: Application): VNode => (
    <Row
      key={id}
      title={name}
      facts={joinFacts(
        organization,
        `Priority ${priority}`,
        permissions.length > 0 ? `May ${permissions.join(', ')}` : 'May only watch',
      )}
      actions={
        <Action
          confirm={`Revoke the token of “${name}”?`}
          run={() => send('DELETE', `applications/${id}`).then(applications.refresh)}
        >
          Revoke
        </Action>
      }
    >
      {made?.id === id && <CopyField label="Its token, which is shown only now" text={made.token} />}
    </Row>
  );

  return (
    <Section title="Tokens">
      <Loaded from={applications}>
        {({ items }) => (
          <Rows empty="A token lets another program record, or watch from outside the home.">{items.map(rowOf)}</Rows>
        )}
      </Loaded>
      <details>
        <summary>Make a token</summary>
        <ActionForm button="Make token" submit={make}>
          <Field label="Name" name="name" placeholder="Kodi in the den" />
          <Field label="Organization, in one word" name="organization" initial="home" />
          <Field label="Priority for tuners (yours is 128)" name="priority" type="number" initial="100" />
          <Checks legend="It may" name="permissions" options={optionsOf(PERMISSIONS)} />
        </ActionForm>
      </details>
    </Section>
  );
}
