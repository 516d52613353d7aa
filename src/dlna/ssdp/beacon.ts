import { createSocket, type RemoteInfo, type Socket } from 'node:dgram';
import { once } from 'node:events';
import type { CancelTimer, Clock } from '../../common/clock.js';
import { isOnLink, type Link } from './interfaces.js';
import {
  MAX_AGE_SEC,
  notification,
  parseSearch,
  searchResponse,
  SSDP_GROUP,
  SSDP_PORT,
  type Target,
} from './messages.js';

export interface BeaconParts {
  link: Link;
  location: string;
  targets: Target[];
  clock: Clock;
  onSendFault(error: Error): void;
}

/** Announcements are so frequent that several can be lost in a row before a TV forgets the server. */
export const ANNOUNCE_EVERY_MS = (MAX_AGE_SEC * 1000) / 6;
const REPEAT_AFTER_MS = 200;
const MULTICAST_TTL = 4;
/**
 * A search is answered within this share of the time that the searcher waits. The rest is left for the answer to
 * travel.
 */
const ANSWER_WITHIN_SHARE = 0.25;
/** More pending searches than this are a flood and not a household's, so they go unanswered. */
const MAX_PENDING_ANSWERS = 128;

/** SSDP on one interface: announces the server there, and answers the searches of that network. */
export class Beacon {
  private readonly sockets: Socket[] = [];
  private readonly timers = new Map<string, CancelTimer>();

  constructor(private readonly parts: BeaconParts) {}

  /**
   * Opens the sockets and announces the server. Throws if the port or multicast is unavailable, and the caller must
   * then call `close`.
   */
  async open(): Promise<void> {
    const { address } = this.parts.link;
    const interfaceSocket = await this.listen(address);
    interfaceSocket.setMulticastInterface(address);
    interfaceSocket.setMulticastTTL(MULTICAST_TTL);
    // Windows delivers multicast to the socket on the interface's address. Other systems need a socket on the group's
    // address.
    const group = process.platform === 'win32' ? interfaceSocket : await this.listen(SSDP_GROUP);
    group.addMembership(SSDP_GROUP, address);
    this.announce();
  }

  /**
   * Closes the sockets. Say no goodbye on an interface that has gone: nobody would hear it, and the server may still be
   * reachable on another interface.
   */
  async close(saysGoodbye: boolean): Promise<void> {
    for (const cancel of this.timers.values()) cancel();
    for (const socket of this.sockets) socket.removeAllListeners('message');
    if (saysGoodbye) await Promise.all([this.notify(undefined), this.notify(undefined)]);
    for (const socket of this.sockets.splice(0)) socket.close();
  }

  private async listen(address: string): Promise<Socket> {
    const socket = createSocket({ type: 'udp4', reuseAddr: true });
    this.sockets.push(socket);
    await once(socket.bind(SSDP_PORT, address), 'listening');
    socket.on('error', this.parts.onSendFault);
    return socket.on('message', (datagram, sender) => this.answer(datagram, sender, address === SSDP_GROUP));
  }

  announce(): void {
    const { location } = this.parts;
    void this.notify(location);
    this.schedule('repeat', REPEAT_AFTER_MS, () => void this.notify(location));
    this.schedule('announce', ANNOUNCE_EVERY_MS, () => this.announce());
  }

  private answer(datagram: Buffer, { address, port }: RemoteInfo, cameByMulticast: boolean): void {
    const { link, location, targets, clock } = this.parts;
    // Only senders on this network are answered, or a forged sender address would make the server a traffic amplifier.
    const search = isOnLink(address, link.cidr) && port > 0 ? parseSearch(datagram) : undefined;
    if (!search || (cameByMulticast && search.waitSec === undefined)) return;
    const found = targets.filter(({ type }) => search.type === 'ssdp:all' || search.type === type);
    const key = `${address}:${port} ${search.type}`;
    if (found.length === 0 || this.timers.has(key) || this.timers.size >= MAX_PENDING_ANSWERS) return;
    this.schedule(key, Math.random() * ANSWER_WITHIN_SHARE * (search.waitSec ?? 0) * 1000, () => {
      for (const target of found)
        this.sockets[0].send(searchResponse(target, location, clock.nowMs()), port, address, () => undefined);
    });
  }

  private notify(location: string | undefined): Promise<unknown> {
    const send = (target: Target): Promise<void> =>
      new Promise((resolve) =>
        this.sockets[0].send(notification(target, location), SSDP_PORT, SSDP_GROUP, (error) => {
          if (error) this.parts.onSendFault(error);
          resolve();
        }),
      );
    return Promise.all(this.parts.targets.map(send));
  }

  private schedule(key: string, delayMs: number, action: () => void): void {
    this.timers.get(key)?.();
    this.timers.set(
      key,
      this.parts.clock.after(delayMs, () => {
        this.timers.delete(key);
        return action();
      }),
    );
  }
}
