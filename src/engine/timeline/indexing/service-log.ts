import {
  parseBroadcastTimeMs,
  parseEvents,
  parseServiceNames,
} from '../../../formats/mpegts/service-info/service-info.js';
import type { ServiceDetails } from './stream-index.js';

const MAX_SERVICES = 256;
const MAX_EVENTS_PER_SERVICE = 128;

type BroadcastEvent = ReturnType<typeof parseEvents>[number];

interface Sighting {
  event: BroadcastEvent;
  /** How often it was announced as the one on air. */
  timesPresent: number;
  /** Counts up with each announcement of any. */
  turn: number;
}

/** Collects the names of services and the programmes they showed, as the tables pass by. */
export class ServiceLog {
  firstTimeMs: number | undefined;
  /** Set once a PMT has shown it. */
  isIsdb = false;
  private turn = 0;
  private lastTimeMs: number | undefined;
  private readonly services = new Map<number, { name: string; sourceId?: number }>();
  private readonly sightings = new Map<number, Map<string, Sighting>>();

  add(section: Buffer): void {
    for (const { programNumber, name, sourceId } of parseServiceNames(section, this.isIsdb)) {
      const isNew = !this.services.has(programNumber) && this.services.size < MAX_SERVICES;
      if (name && isNew) this.services.set(programNumber, { name, sourceId });
    }
    // A show whose title cannot be read counts too, or a recording of it would be named after the one before or after.
    for (const event of parseEvents(section, this.isIsdb)) this.addEvent(event);
    this.lastTimeMs = parseBroadcastTimeMs(section) ?? this.lastTimeMs;
    this.firstTimeMs ??= this.lastTimeMs;
  }

  /** A recording starts early and ends late, so its programme is the one that was on air for most of it. */
  detailsOf(programNumber: number): ServiceDetails {
    const service = this.services.get(programNumber);
    const [best] = this.sightingsOf(programNumber)
      .map(({ event, timesPresent }) => ({ event, timesPresent, overlapMs: this.overlapMs(event) }))
      .filter(({ timesPresent, overlapMs }) => timesPresent > 0 || overlapMs > 0)
      .sort((a, b) => b.timesPresent - a.timesPresent || b.overlapMs - a.overlapMs);
    return {
      serviceName: service?.name,
      eventTitle: best?.event.title || undefined,
      eventDescription: best?.event.description || undefined,
    };
  }

  /** The one that was announced last comes first. */
  eventsOf(programNumber: number): BroadcastEvent[] {
    return this.sightingsOf(programNumber)
      .filter(({ event }) => event.title !== '')
      .sort((a, b) => b.turn - a.turn)
      .map(({ event }) => event);
  }

  private sightingsOf(programNumber: number): Sighting[] {
    return [...(this.sightings.get(this.services.get(programNumber)?.sourceId ?? programNumber)?.values() ?? [])];
  }

  private overlapMs({ startMs, durationSec }: BroadcastEvent): number {
    if (startMs === undefined || this.firstTimeMs === undefined || this.lastTimeMs === undefined) return 0;
    return Math.min(startMs + durationSec * 1000, this.lastTimeMs + 1) - Math.max(startMs, this.firstTimeMs);
  }

  private addEvent(event: BroadcastEvent): void {
    const events = this.sightings.get(event.serviceId) ?? new Map<string, Sighting>();
    if (this.sightings.size < MAX_SERVICES) this.sightings.set(event.serviceId, events);
    const key = `${event.startMs} ${event.title}`;
    const timesPresent = (events.get(key)?.timesPresent ?? 0) + Number(event.present);
    events.set(key, { event, timesPresent, turn: this.turn++ });
    // A channel may stay tuned for weeks.
    if (events.size > MAX_EVENTS_PER_SERVICE) events.delete([...events.keys()][0]);
  }
}
