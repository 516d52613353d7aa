/** The routes of the UPnP device: descriptions, actions and subscriptions. */
import type { OutgoingHttpHeaders } from 'node:http';
import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { AppError } from '../../common/errors.js';
import { sendError } from '../../http/middleware/error-replies.js';
import { addressOf } from '../../http/replies/addresses.js';
import { sendHead } from '../../http/replies/replies.js';
import type { Settings } from '../../settings/settings.js';
import { controlPointOf } from '../caller.js';
import { DESCRIPTION_PATH, describeDevice, pathsOf, SERVER_HEADER, type Device } from './description.js';
import { answerCall, describeService, type UpnpService } from './service.js';
import { MAX_SOAP_BYTES, parseSoapCall, soapFault, UpnpFault } from './soap.js';
import type { SubscriptionGrant, Subscriptions } from './subscriptions.js';
import { XML_TYPE, type Pieces } from './xml.js';

export interface ControlParts {
  device: Device;
  subscriptions: Subscriptions;
  settings: Settings;
  /** Called before a subscription is made. */
  onSubscribe(): Promise<unknown>;
}

/**
 * Browsing and subscribing use HTTP methods that normally need the admin, but they are part of watching, so any viewer
 * may use them.
 */
const OPTIONS = { config: { viewerChange: true }, schema: { hide: true } };

/**
 * The reusable reply buffer holds a page of a few hundred items. Allocating a buffer for each reply would cost more
 * than making the page.
 */
const REPLY_BUFFER_BYTES = 1024 * 1024;
let idleBuffer: Buffer | undefined;

function send(reply: FastifyReply, headers: OutgoingHttpHeaders, pieces: Pieces = []): void {
  const borrowed = idleBuffer ?? Buffer.allocUnsafeSlow(REPLY_BUFFER_BYTES);
  idleBuffer = undefined;
  let body = borrowed;
  let length = 0;
  for (const piece of pieces) {
    const worstCaseBytes = length + 3 * piece.length;
    if (worstCaseBytes > body.length) body = Buffer.concat([body.subarray(0, length)], 2 * worstCaseBytes);
    length += body.write(piece, length);
  }
  const response = sendHead(reply, { ...headers, 'Content-Length': length, Server: SERVER_HEADER });
  response.end(body.subarray(0, length), () => (idleBuffer = borrowed));
}

const sendXml = (reply: FastifyReply, xml: Pieces): void => send(reply, { 'Content-Type': XML_TYPE, EXT: '' }, xml);

function faultOf(error: FastifyError | UpnpFault, request: FastifyRequest): UpnpFault {
  if (error instanceof UpnpFault) return error;
  if (error.statusCode === 413)
    return new UpnpFault('invalidArgs', `The request is over ${MAX_SOAP_BYTES} bytes long.`);
  if ((error.statusCode ?? 500) < 500) return new UpnpFault('invalidArgs', error.message);
  request.log.error({ err: error }, 'A UPnP action failed');
  return new UpnpFault('actionFailed', 'The server had an internal error. Its log has the details.');
}

function registerControl(scope: FastifyInstance, service: UpnpService, { settings }: ControlParts): void {
  const errorHandler = (error: FastifyError, request: FastifyRequest, reply: FastifyReply): void =>
    error instanceof AppError
      ? sendError(error, request, reply)
      : sendXml(reply.code(500), soapFault(faultOf(error, request)));
  scope.post(
    pathsOf(service).controlURL,
    { ...OPTIONS, bodyLimit: MAX_SOAP_BYTES, errorHandler },
    async (request, reply) => {
      const call = parseSoapCall(Buffer.isBuffer(request.body) ? request.body : Buffer.alloc(0));
      const caller = controlPointOf(request, settings);
      request.log.debug({ address: addressOf(request), name: request.headers['user-agent'], ...caller }, call.action);
      sendXml(reply, await answerCall(service, call, caller));
    },
  );
}

function registerEvents(
  scope: FastifyInstance,
  service: UpnpService,
  { subscriptions, onSubscribe }: ControlParts,
): void {
  const grant = (reply: FastifyReply, { sid, lifeSec }: SubscriptionGrant): void =>
    send(reply, { SID: sid, TIMEOUT: `Second-${lifeSec}` });
  const invalid = (message: string): AppError => new AppError('SUBSCRIPTION_INVALID', message);
  const handler = async (request: FastifyRequest, reply: FastifyReply): Promise<void> => {
    const { sid, nt, callback, timeout } = request.headers as Record<string, string | undefined>;
    const address = addressOf(request) ?? '';
    if (sid !== undefined && (nt ?? callback) !== undefined) {
      throw new AppError(
        'BAD_REQUEST',
        'Send NT and CALLBACK to subscribe, or SID to renew or end a subscription, but not both.',
      );
    }
    if (request.method === 'UNSUBSCRIBE') {
      subscriptions.unsubscribe(service, address, sid ?? '');
      return send(reply, {});
    }
    if (sid !== undefined) return grant(reply, subscriptions.renew(service, address, sid, timeout));
    if (nt !== 'upnp:event') throw invalid('NT must be upnp:event.');
    // Behind a proxy the subscriber's address would be the proxy's, and so the events would go to the proxy's machine.
    if (request.caller.isForwarded) throw invalid('Events cannot be sent through a proxy. Subscribe directly.');
    await onSubscribe();
    const subscription = subscriptions.subscribe(service, address, callback ?? '', timeout);
    reply.raw.once('finish', subscription.start);
    grant(reply, subscription);
  };
  scope.route({ method: ['SUBSCRIBE', 'UNSUBSCRIBE'], url: pathsOf(service).eventSubURL, ...OPTIONS, handler });
}

/** Adds the UPnP routes. `scope` must be a Fastify plug-in's own scope, since its body parsers are replaced. */
export function registerControlRoutes(scope: FastifyInstance, parts: ControlParts): void {
  for (const method of ['SUBSCRIBE', 'UNSUBSCRIBE']) scope.addHttpMethod(method);
  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser('*', { parseAs: 'buffer' }, (_, body, done) => done(null, body));
  const schema = { summary: 'Get the UPnP device description', tags: ['dlna'] };
  scope.get(DESCRIPTION_PATH, { schema }, (_, reply) => sendXml(reply, [describeDevice(parts.device)]));
  for (const service of parts.device.services) {
    scope.get(pathsOf(service).SCPDURL, OPTIONS, (_, reply) => sendXml(reply, [describeService(service)]));
    registerControl(scope, service, parts);
    registerEvents(scope, service, parts);
  }
}
