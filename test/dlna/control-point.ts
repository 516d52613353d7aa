/** Just enough of a UPnP control point. It reads replies with another XML parser than the product's. */
import { request, type IncomingHttpHeaders } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { childrenNamed, parseXml, type XmlElement } from '../support/checker/xml.js';
import type { TestServer } from '../support/server.js';

export interface Reply {
  status: number;
  headers: IncomingHttpHeaders;
  rawHeaders: string[];
  body: Buffer;
}

/** Unlike fetch, it sends any method and no header of its own. */
export function send(url: string, headers = {}, method = 'GET', body?: string | Buffer): Promise<Reply> {
  return new Promise((resolve, reject) => {
    const sent = request(url, { method, headers, agent: false }, (response) => {
      const { statusCode: status, headers, rawHeaders } = response;
      buffer(response).then((body) => resolve({ status, headers, rawHeaders, body }), reject);
    });
    sent.on('error', reject).end(body);
  });
}

const escape = (text: unknown) => String(text).replaceAll('&', '&amp;').replaceAll('<', '&lt;');

export function envelope(action: string, args = {}, type = 'urn:schemas-upnp-org:service:ContentDirectory:1'): string {
  const content = Object.entries(args).map(([name, value]) => `<${name}>${escape(value)}</${name}>`);
  const body = `<s:Body><u:${action} xmlns:u="${type}">${content.join('')}</u:${action}></s:Body>`;
  return `<?xml version="1.0"?><s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/">${body}</s:Envelope>`;
}

const fieldsOf = (parent: XmlElement) => Object.fromEntries(parent.children.map(({ name, text }) => [name, text]));

function objectOf(element: XmlElement) {
  const resources = childrenNamed(element, 'res').map(({ attributes, text }) => {
    const [, , mimeType, features] = attributes.protocolInfo.split(':');
    return { ...attributes, url: text, mimeType, features, profile: /PN=(\w+)/.exec(features)?.[1] };
  });
  return { ...element.attributes, ...fieldsOf(element), kind: element.name, resources };
}

export function controlPoint({ url }: Pick<TestServer, 'url'>, headers = {}) {
  /** The results by name, or for a fault its errorCode and errorDescription. */
  async function post(body: string | Buffer, service = 'ContentDirectory') {
    const soapHeaders = { 'Content-Type': 'text/xml; charset="utf-8"', ...headers };
    const reply = await send(`${url}/dlna/${service}/control`, soapHeaders, 'POST', body);
    const [answer] = parseXml(reply.body.toString()).children[0].children;
    const results = answer.name === 'Fault' ? childrenNamed(answer, 'detail')[0].children[0] : answer;
    return { status: reply.status, raw: reply.body.toString(), ...fieldsOf(results) };
  }

  async function list(action: string, args: object) {
    const paging = { Filter: '*', StartingIndex: 0, RequestedCount: 0, SortCriteria: '' };
    const answer = await post(envelope(action, { ...paging, ...args }));
    const objects = answer.Result ? parseXml(answer.Result).children.map(objectOf) : [];
    return { ...answer, objects, titles: objects.map(({ title }) => title) };
  }

  return {
    post,
    call: (action: string, args = {}) => post(envelope(action, args)),
    browse: (ObjectID: string, args = {}) => list('Browse', { ObjectID, BrowseFlag: 'BrowseDirectChildren', ...args }),
    search: (SearchCriteria: string, args = {}) => list('Search', { ContainerID: '0', SearchCriteria, ...args }),
    describe: async (ObjectID: string, args = {}) =>
      (await list('Browse', { ObjectID, BrowseFlag: 'BrowseMetadata', ...args })).objects[0],
  };
}
