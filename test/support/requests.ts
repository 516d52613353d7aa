import type { TestServer } from './server.js';

export function put(server: TestServer, path: string, body: unknown): Promise<Response> {
  const headers = { authorization: `Bearer ${server.token}`, 'content-type': 'application/json' };
  return fetch(server.url + path, { method: 'PUT', headers, body: JSON.stringify(body) });
}

/** The status, with the error code if there is one. */
export async function outcome(server: TestServer, path: string, init?: RequestInit): Promise<string> {
  const response = await fetch(server.url + path, init);
  const body = Buffer.from(await response.arrayBuffer());
  return response.ok ? String(response.status) : `${response.status} ${JSON.parse(body.toString()).code}`;
}

export async function textOf(server: TestServer, path: string): Promise<string> {
  return (await fetch(server.url + path)).text();
}

/** A list that fills with the server's events from now on. */
export async function listenToEvents(server: TestServer): Promise<Record<string, unknown>[]> {
  const response = await fetch(`${server.url}/api/events`);
  const events = [];
  const read = async () => {
    let rest = '';
    for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
      const blocks = (rest + text).split('\n\n');
      rest = blocks.pop();
      events.push(...blocks.flatMap((block) => /^data: (.*)$/m.exec(block)?.[1] ?? []).map((data) => JSON.parse(data)));
    }
  };
  // The stream ends with an error when the server stops.
  read().catch(() => undefined);
  return events;
}
