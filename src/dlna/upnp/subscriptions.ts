/** GENA: tells subscribed players when a service's variables change. */
import { randomUUID } from 'node:crypto';
import { request } from 'node:http';
import type { CancelTimer, Clock } from '../../common/clock.js';
import { AppError } from '../../common/errors.js';
import type { UpnpService, Values } from './service.js';
import { element, textElements, XML_DECLARATION, XML_TYPE } from './xml.js';

/** A player takes one subscription for each of the three services. */
export const MAX_SUBSCRIPTIONS = 256;
export const MAX_SUBSCRIPTIONS_PER_ADDRESS = 16;
const MAX_CALLBACKS = 4;
const MAX_LIFE_SEC = 1800;
const DELIVERY_LIMIT_MS = 5000;
/**
 * Beyond this many queued events, the oldest is dropped. The player sees the gap in the sequence numbers, and reads
 * everything again.
 */
const MAX_QUEUED_EVENTS = 8;

interface Subscription {
  sid: string;
  service: UpnpService;
  address: string;
  callbacks: URL[];
  nextSeq: number;
  queue: { seq: number; body: string }[];
  /**
   * While this is set, new events are only queued. It starts out set, since no event may arrive before the answer that
   * gives the player its SID.
   */
  isHeld: boolean;
  ended: AbortController;
  cancelExpiry?: CancelTimer;
}

export interface SubscriptionGrant {
  sid: string;
  lifeSec: number;
}

/**
 * Parses the CALLBACK header. Only the subscriber's own address is allowed, or it could aim the server's requests at
 * other machines.
 */
function callbacksOf(header: string, address: string): URL[] {
  const texts = [...header.matchAll(/<([^<>]*)>/g)].map(([, text]) => text);
  const urls = texts.filter((text) => URL.canParse(text)).map((text) => new URL(text));
  const isOwn = ({ protocol, hostname }: URL): boolean =>
    protocol === 'http:' && hostname.replace(/^\[|\]$/g, '') === address;
  if (urls.length > 0 && urls.length === texts.length && urls.every(isOwn)) return urls.slice(0, MAX_CALLBACKS);
  throw new AppError(
    'SUBSCRIPTION_INVALID',
    `CALLBACK must hold <http://…> URLs at the subscriber's own address, ${address}.`,
  );
}

function eventBody(values: Values): string {
  const properties = Object.entries(values).map(([name, value]) =>
    element('e:property', {}, textElements({ [name]: value })),
  );
  return XML_DECLARATION + element('e:propertyset', { 'xmlns:e': 'urn:schemas-upnp-org:event-1-0' }, properties);
}

export class Subscriptions {
  /** The subscriptions, in the order in which they were last renewed. */
  private readonly bySid = new Map<string, Subscription>();

  constructor(private readonly clock: Clock) {}

  /** No event is sent until `start` is called. */
  subscribe(
    service: UpnpService,
    address: string,
    callback: string,
    timeout: string | undefined,
  ): SubscriptionGrant & { start(): void } {
    const callbacks = callbacksOf(callback, address);
    // A player that restarts subscribes again, and LG's TVs give up on a server that refuses them. So an address at its
    // limit loses its oldest subscription instead.
    const fromAddress = [...this.bySid.values()].filter((each) => each.address === address);
    if (fromAddress.length >= MAX_SUBSCRIPTIONS_PER_ADDRESS) this.end(fromAddress[0]);
    if (this.bySid.size >= MAX_SUBSCRIPTIONS) {
      throw new AppError(
        'TOO_MANY_SUBSCRIPTIONS',
        `There are ${MAX_SUBSCRIPTIONS} subscriptions already. Try again later.`,
      );
    }
    const progress = { nextSeq: 0, queue: [], isHeld: true, ended: new AbortController() };
    const subscription = { sid: `uuid:${randomUUID()}`, service, address, callbacks, ...progress };
    this.enqueue(subscription, eventBody(service.evented()));
    return { ...this.extend(subscription, timeout), start: () => void this.drain(subscription) };
  }

  renew(service: UpnpService, address: string, sid: string, timeout: string | undefined): SubscriptionGrant {
    return this.extend(this.find(service, address, sid), timeout);
  }

  unsubscribe(service: UpnpService, address: string, sid: string): void {
    this.end(this.find(service, address, sid));
  }

  publish(service: UpnpService, values: Values): void {
    const body = eventBody(values);
    for (const subscription of this.bySid.values())
      if (subscription.service === service) this.enqueue(subscription, body);
  }

  close(): void {
    for (const subscription of this.bySid.values()) this.end(subscription);
  }

  private find(service: UpnpService, address: string, sid: string): Subscription {
    const subscription = this.bySid.get(sid);
    if (subscription?.service === service && subscription.address === address) return subscription;
    throw new AppError('SUBSCRIPTION_INVALID', 'That SID is unknown, or has expired. Subscribe anew.');
  }

  private extend(subscription: Subscription, timeout: string | undefined): SubscriptionGrant {
    const { sid } = subscription;
    const lifeSec = Math.min(MAX_LIFE_SEC, Number(/^Second-(\d+)$/i.exec(timeout ?? '')?.[1]) || MAX_LIFE_SEC);
    subscription.cancelExpiry?.();
    subscription.cancelExpiry = this.clock.after(lifeSec * 1000, () => this.end(subscription));
    this.bySid.delete(sid);
    this.bySid.set(sid, subscription);
    return { sid, lifeSec };
  }

  private end(subscription: Subscription): void {
    subscription.cancelExpiry?.();
    subscription.ended.abort();
    this.bySid.delete(subscription.sid);
  }

  private enqueue(subscription: Subscription, body: string): void {
    if (subscription.queue.push({ seq: subscription.nextSeq++, body }) > MAX_QUEUED_EVENTS) subscription.queue.shift();
    if (!subscription.isHeld) void this.drain(subscription);
  }

  /** Sends the queued events one at a time, each to the first callback that accepts it. */
  private async drain(subscription: Subscription): Promise<void> {
    subscription.isHeld = true;
    for (let event; !subscription.ended.signal.aborted && (event = subscription.queue.shift());) {
      for (const url of subscription.callbacks) if (await this.deliver(url, subscription, event)) break;
    }
    subscription.isHeld = false;
  }

  private deliver(
    url: URL,
    { sid, ended }: Subscription,
    { seq, body }: Subscription['queue'][number],
  ): Promise<boolean> {
    const content = { 'Content-Type': XML_TYPE, 'Content-Length': Buffer.byteLength(body) };
    const headers = { ...content, NT: 'upnp:event', NTS: 'upnp:propchange', SID: sid, SEQ: seq };
    return new Promise((resolve) => {
      const sent = request(url, { method: 'NOTIFY', headers, agent: false, signal: ended.signal });
      const cancel = this.clock.after(DELIVERY_LIMIT_MS, () => sent.destroy());
      sent.on('response', ({ statusCode }) => {
        resolve(statusCode === 200);
        return sent.destroy();
      });
      sent
        .on('error', () => undefined)
        .on('close', () => {
          cancel();
          return resolve(false);
        });
      sent.end(body);
    });
  }
}
