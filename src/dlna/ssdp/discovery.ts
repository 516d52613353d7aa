import { networkInterfaces } from 'node:os';
import type { CancelTimer, Clock } from '../../common/clock.js';
import { messageOf, systemCodeOf } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import type { Settings } from '../../settings/settings.js';
import { DESCRIPTION_PATH } from '../upnp/description.js';
import { Beacon } from './beacon.js';
import { chooseLinks, looksBridged, type Link } from './interfaces.js';
import { SSDP_PORT, type Target } from './messages.js';

export interface DiscoveryParts {
  /** The address that the HTTP server listens on. */
  host: string;
  port: number;
  targets: Target[];
  settings: Pick<Settings, 'interfaces' | 'advertisedAddress'>;
  clock: Clock;
  log: Log;
}

/** The interfaces are polled, because Node is not told when one comes or goes. */
const POLL_EVERY_MS = 2000;
const HTTP_GOES_ON = 'Streams and the page work all the same.';

const keyOf = ({ name, address, cidr }: Link): string => `${name} ${address} ${cidr}`;

function cannotOpen({ name }: Link, error: unknown): string {
  const cause =
    systemCodeOf(error) === 'EADDRINUSE'
      ? `another program has UDP port ${SSDP_PORT} to itself. Stop that program, and Hearthcast will take the port`
      : `multicast is not available (${messageOf(error)}). Check the interface and the firewall`;
  return `TVs cannot find the server on ${name}: ${cause}. ${HTTP_GOES_ON}`;
}

/** Keeps a beacon on each chosen interface. A fault in discovery never stops the server. */
export class Discovery {
  private readonly beacons = new Map<string, Beacon>();
  private readonly warnings = new Set<string>();
  private polling: Promise<void> = Promise.resolve();
  private cancelTimer: CancelTimer | undefined;

  constructor(private readonly parts: DiscoveryParts) {}

  start(): Promise<void> {
    return (this.polling = this.updateBeacons()
      .catch((error: unknown) => this.warnOnce(`TVs cannot find the server: ${messageOf(error)}. ${HTTP_GOES_ON}`))
      .then(() => void (this.cancelTimer = this.parts.clock.after(POLL_EVERY_MS, () => void this.start()))));
  }

  /** Announces the server now, outside the regular schedule. Returns the number of interfaces. */
  announce(): number {
    for (const beacon of this.beacons.values()) beacon.announce();
    return this.beacons.size;
  }

  async close(): Promise<void> {
    await this.polling;
    this.cancelTimer?.();
    await Promise.all([...this.beacons.values()].map((beacon) => beacon.close(true)));
  }

  private async updateBeacons(): Promise<void> {
    const { host, settings } = this.parts;
    const links = chooseLinks(networkInterfaces(), { host, names: settings.interfaces });
    for (const [key, beacon] of this.beacons) {
      if (links.some((link) => keyOf(link) === key)) continue;
      this.beacons.delete(key);
      await beacon.close(false);
    }
    for (const link of links) if (!this.beacons.has(keyOf(link))) await this.open(link);
    if (links.length === 0) {
      const cure = 'Discovery starts as soon as an interface has one. Check --host and --interfaces.';
      this.warnOnce(`TVs cannot find the server: no chosen interface has a private IPv4 address. ${cure}`);
    }
    if (looksBridged(links) && !settings.advertisedAddress) {
      const cure = "Use host networking, or give the host's own address with --advertised-address.";
      this.warnOnce(`${links[0].address} looks like a bridged container's address, which TVs cannot reach. ${cure}`);
    }
  }

  private async open(link: Link): Promise<void> {
    const { port, targets, settings, clock, log } = this.parts;
    const advertised = { address: link.address, port, ...settings.advertisedAddress };
    const location = `http://${advertised.address}:${advertised.port}${DESCRIPTION_PATH}`;
    const onFault = (error: unknown): void => this.warnOnce(cannotOpen(link, error));
    const beacon = new Beacon({ link, location, targets, clock, onSendFault: onFault });
    try {
      await beacon.open();
      this.beacons.set(keyOf(link), beacon);
      log.info(`TVs on ${link.name} find the server at ${location}`);
    } catch (error) {
      onFault(error);
      await beacon.close(false);
    }
  }

  private warnOnce(message: string): void {
    if (!this.warnings.has(message)) this.parts.log.warn(message);
    this.warnings.add(message);
  }
}
