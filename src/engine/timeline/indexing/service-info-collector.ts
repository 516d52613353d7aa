import {
  parseBroadcastTimeMs,
  parseEvents,
  parseServiceNames,
  type BroadcastEvent,
} from '../../../formats/mpegts/service-info/service-info.js';
import type { ServiceDetails } from './stream-index.js';

const MAX_SERVICES = 256;
const MAX_EVENTS_PER_SERVICE = 128;

interface AnnouncedEvent {
  event: BroadcastEvent;
  /** How often the event was announced as the one on air. */
  timesPresent: number;
  /** Higher for the event that was announced more recently. */
  sequence: number;
}

/** Collects the names of services, and the programmes that they showed, from the service information tables. */
export class ServiceInfoCollector {
  firstTimeMs: number | undefined;
  /** Set once a PMT has shown that the stream is ISDB. */
  isIsdb = false;
  private sequence = 0;
  private lastTimeMs: number | undefined;
  private readonly services = new Map<number, { name: string; sourceId?: number }>();
  private readonly announcedEvents = new Map<number, Map<string, AnnouncedEvent>>();

  add(section: Buffer): void {
    for (const { programNumber, name, sourceId } of parseServiceNames(section, this.isIsdb)) {
      const isNew = !this.services.has(programNumber) && this.services.size < MAX_SERVICES;
      if (name && isNew) this.services.set(programNumber, { name, sourceId });
    }
    // An event with an unreadable title counts too. Otherwise its recording would be named after a neighbouring event.
    for (const event of parseEvents(section, this.isIsdb)) this.addEvent(event);
    this.lastTimeMs = parseBroadcastTimeMs(section) ?? this.lastTimeMs;
    this.firstTimeMs ??= this.lastTimeMs;
  }

  /** A recording starts early and ends late, so its programme is the one that was on air for most of it. */
  detailsOf(programNumber: number): ServiceDetails {
    const service = this.services.get(programNumber);
    const [best] = this.announcedEventsOf(programNumber)
      .map(({ event, timesPresent }) => ({ event, timesPresent, overlapMs: this.overlapMs(event) }))
      .filter(({ timesPresent, overlapMs }) => timesPresent > 0 || overlapMs > 0)
      .sort((a, b) => b.timesPresent - a.timesPresent || b.overlapMs - a.overlapMs);
    return {
      serviceName: service?.name,
      eventTitle: best?.event.title || undefined,
      eventDescription: best?.event.description || undefined,
    };
  }

  /** The events of a program, with the most recently announced first. */
  eventsOf(programNumber: number): BroadcastEvent[] {
    return this.announcedEventsOf(programNumber)
      .filter(({ event }) => event.title !== '')
      .sort((a, b) => b.sequence - a.sequence)
      .map(({ event }) => event);
  }

  private announcedEventsOf(programNumber: number): AnnouncedEvent[] {
    const serviceId = this.services.get(programNumber)?.sourceId ?? programNumber;
    return [...(this.announcedEvents.get(serviceId)?.values() ?? [])];
  }

  /** How much of the event lies within the stream, by the broadcaster's clock. */
  private overlapMs({ startMs, durationSec }: BroadcastEvent): number {
    if (startMs === undefined || this.firstTimeMs === undefined || this.lastTimeMs === undefined) return 0;
    return Math.min(startMs + durationSec * 1000, this.lastTimeMs + 1) - Math.max(startMs, this.firstTimeMs);
  }

  private addEvent(event: BroadcastEvent): void {
    const events = this.announcedEvents.get(event.serviceId) ?? new Map<string, AnnouncedEvent>();
    if (this.announcedEvents.size < MAX_SERVICES) this.announcedEvents.set(event.serviceId, events);
    const key = `${event.startMs} ${event.title}`;
    const timesPresent = (events.get(key)?.timesPresent ?? 0) + (event.present ? 1 : 0);
    events.set(key, { event, timesPresent, sequence: this.sequence++ });
    // A channel may stay tuned for weeks, so the oldest events are dropped.
    if (events.size > MAX_EVENTS_PER_SERVICE) events.delete([...events.keys()][0]);
  }
}
