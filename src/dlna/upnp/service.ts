/** A UPnP service as one table, from which both its description and its answers are made. */
import type { Quirks } from '../../settings/devices.js';
import { soapResponse, UpnpFault, type SoapCall } from './soap.js';
import { around, element, escaped, textElements, XML_DECLARATION, type Pieces } from './xml.js';

export interface Variable {
  type: 'string' | 'ui4' | 'i4' | 'int' | 'bin.base64';
  allowed?: string[];
}

/** The player that has called an action. */
export interface ControlPoint {
  /** The server's URL as the player knows it, with no trailing slash. */
  baseUrl: string;
  quirks: Quirks;
}

export type Values = Record<string, string | number>;
type Results = Record<string, string | number | { embeddedXml: Pieces }>;

export interface Action {
  /**
   * `takes` and `gives` map each argument to the state variable that gives it its type. The order matters, since some
   * players read results by position.
   */
  takes?: Record<string, string>;
  gives?: Record<string, string>;
  run(args: Arguments, caller: ControlPoint): Results | Promise<Results>;
}

export interface UpnpService {
  /** The service's name, which is also its folder in URLs. */
  name: string;
  type: string;
  id: string;
  variables: Record<string, Variable>;
  actions: Record<string, Action>;
  /** Gives the current values of the variables that are sent to subscribers. */
  evented(): Values;
}

export class Arguments {
  constructor(private readonly given: Map<string, string>) {}

  /** Reads an argument. Players leave out the arguments that they have no use for, so give those a fallback. */
  text(name: string, fallback?: string): string {
    const value = this.given.get(name)?.trim() ?? fallback;
    if (value === undefined) throw new UpnpFault('invalidArgs', `The argument ${name} is missing.`);
    return value;
  }

  wholeNumber(name: string, fallback?: number): number {
    const text = this.text(name, fallback?.toString()) || String(fallback ?? '');
    if (/^\+?\d{1,10}$/.test(text) && Number(text) < 2 ** 32) return Number(text);
    throw new UpnpFault('invalidArgs', `${name} must be a whole number from 0 up, and is "${text}".`);
  }
}

const withoutVersion = (type: string): string => type.replace(/:\d+$/, '');

/** Runs an action and gives its SOAP response. Throws an UpnpFault if the call fails. */
export async function answerCall(service: UpnpService, call: SoapCall, caller: ControlPoint): Promise<Pieces> {
  if (
    withoutVersion(call.serviceType) !== withoutVersion(service.type) ||
    !Object.hasOwn(service.actions, call.action)
  ) {
    throw new UpnpFault('invalidAction', `${service.type} has no action ${call.serviceType}#${call.action}.`);
  }
  const action = service.actions[call.action];
  const results = await action.run(new Arguments(call.args), caller);
  const written = Object.keys(action.gives ?? {}).map((name) => {
    const value = results[name];
    return around(name, {}, [typeof value === 'object' ? value.embeddedXml : escaped(value)]);
  });
  return soapResponse(call, written);
}

export const SPEC_VERSION = element('specVersion', {}, textElements({ major: 1, minor: 0 }));

function describeAction([name, { takes = {}, gives = {} }]: [string, Action]): string {
  const list = (direction: string, args: Record<string, string>): string[] =>
    Object.entries(args).map(([name, relatedStateVariable]) =>
      element('argument', {}, textElements({ name, direction, relatedStateVariable })),
    );
  return element('action', {}, [
    textElements({ name }),
    element('argumentList', {}, [...list('in', takes), ...list('out', gives)]),
  ]);
}

export function describeService(service: UpnpService): string {
  const evented = service.evented();
  const variables = Object.entries(service.variables).map(([name, { type, allowed }]) =>
    element('stateVariable', { sendEvents: name in evented ? 'yes' : 'no' }, [
      textElements({ name, dataType: type }),
      allowed
        ? element(
            'allowedValueList',
            {},
            allowed.map((allowedValue) => textElements({ allowedValue })),
          )
        : '',
    ]),
  );
  const actions = element('actionList', {}, Object.entries(service.actions).map(describeAction));
  const content = [SPEC_VERSION, actions, element('serviceStateTable', {}, variables)];
  return XML_DECLARATION + element('scpd', { xmlns: 'urn:schemas-upnp-org:service-1-0' }, content);
}
