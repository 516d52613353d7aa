import { SaxesParser } from 'saxes';
import { messageOf } from '../../common/errors.js';
import { around, element, textElements, XML_DECLARATION, type Pieces } from './xml.js';

/** The longest searches that players send have about 2 kB. */
export const MAX_SOAP_BYTES = 64 * 1024;
/** This limit is generous: an action's arguments are at depth 4. */
const MAX_DEPTH = 16;
const ENVELOPE = 'http://schemas.xmlsoap.org/soap/envelope/';

export const FAULTS = {
  invalidAction: 401,
  invalidArgs: 402,
  actionFailed: 501,
  noSuchObject: 701,
  invalidConnection: 706,
  invalidSearch: 708,
  invalidSort: 709,
  noSuchContainer: 710,
} as const;

export class UpnpFault extends Error {
  readonly code: number;

  constructor(fault: keyof typeof FAULTS, message: string) {
    super(message);
    this.name = 'UpnpFault';
    this.code = FAULTS[fault];
  }
}

export interface SoapCall {
  serviceType: string;
  action: string;
  args: Map<string, string>;
}

function decode(body: Buffer): string {
  const encoding = { 0xff: 'utf-16le', 0xfe: 'utf-16be' }[body[0]] ?? 'utf-8';
  // Some UPnP stacks send the NUL that ends their C string.
  return new TextDecoder(encoding).decode(body).replaceAll('\0', '').trim();
}

export function parseSoapCall(body: Buffer): SoapCall {
  const parser = new SaxesParser({ xmlns: true });
  const path: string[] = [];
  let call: SoapCall | undefined;
  let isInCall = false;
  const onText = (text: string): void => {
    if (isInCall && path.length === 4) call?.args.set(path[3], (call.args.get(path[3]) ?? '') + text);
  };
  parser.on('doctype', () => parser.fail('it has a DTD, which SOAP forbids'));
  parser.on('opentag', ({ local, uri }) => {
    if (path.push(local) > MAX_DEPTH) parser.fail(`it is nested more than ${MAX_DEPTH} deep`);
    if (path.length === 3) isInCall = !call && path[0] === 'Envelope' && path[1] === 'Body';
    if (isInCall && path.length === 3) call = { serviceType: uri, action: local, args: new Map() };
    if (isInCall && path.length === 4) call?.args.set(local, '');
  });
  parser.on('closetag', () => path.pop());
  parser.on('text', onText);
  parser.on('cdata', onText);
  try {
    parser.write(decode(body)).close();
  } catch (error) {
    throw new UpnpFault('invalidArgs', `The request cannot be read as XML: ${messageOf(error)}`);
  }
  if (!call) throw new UpnpFault('invalidAction', 'The request is not a SOAP envelope with an action in its body.');
  return call;
}

function* envelope(content: Pieces): Pieces {
  const attributes = { 'xmlns:s': ENVELOPE, 's:encodingStyle': 'http://schemas.xmlsoap.org/soap/encoding/' };
  yield XML_DECLARATION;
  yield* around('s:Envelope', attributes, [around('s:Body', {}, [content])]);
}

export function soapResponse({ serviceType, action }: SoapCall, args: Pieces[]): Pieces {
  return envelope(around(`u:${action}Response`, { 'xmlns:u': serviceType }, args));
}

export function soapFault({ code, message }: UpnpFault): Pieces {
  const fields = textElements({ errorCode: code, errorDescription: message.slice(0, 255) });
  const detail = element('detail', {}, element('UPnPError', { xmlns: 'urn:schemas-upnp-org:control-1-0' }, fields));
  return envelope(around('s:Fault', {}, [textElements({ faultcode: 's:Client', faultstring: 'UPnPError' }), detail]));
}
