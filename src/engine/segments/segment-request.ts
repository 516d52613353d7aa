import type { Presentation } from './presentation/presentation.js';

/**
 * One client's request for one segment. An HTTP or DLNA route makes it, and it goes down through the SegmentMaker to the
 * Scheduler, where it waits until a run has encoded the segment.
 */
export interface SegmentRequest {
  presentation: Presentation;
  /** The segment's number, from 0. */
  index: number;
  /** Tells devices apart, as far as their requests allow. */
  client: string;
  /** Aborts when the client has gone. */
  signal: AbortSignal;
  /** If the segment is encoded in chunks while this request waits, this gets each chunk but the last. */
  onChunk?: (chunk: Buffer) => void;
}
