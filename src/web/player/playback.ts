/** What a viewer has picked. Names and heights, unlike positions in a list, still hold after the manifest changes. */
export interface Choice {
  /** Undefined: as high as the network allows. */
  height?: number;
  /** Undefined: the stream's default. */
  audio?: string;
  /** Undefined: none. */
  subtitle?: string;
}

/** What the stream offers on this device, and what is in use. */
export interface Offer {
  heights: number[];
  audio: string[];
  subtitles: string[];
  choice: Choice;
}

export interface PlaybackRequest {
  video: HTMLVideoElement;
  url: string;
  /** Undefined for a channel's live point. */
  startSec: number | undefined;
  choice: Choice;
  onOffer: (offer: Offer) => void;
  /** The manifest no longer holds, and a new one may. The error is for when loading it again does not help. */
  onStale: (error: Error) => void;
  onFailure: (error: Error) => void;
}

/** The positions that can be played now. On a channel, they move. */
export interface Reach {
  fromSec: number;
  toSec: number;
  /** Added to a position, it gives the time by which the server counts segments. Undefined if that is not known. */
  offsetSec: number | undefined;
}

/** One manifest, attached to a video element. */
export interface Playback {
  choose: (change: Choice) => void;
  /** Undefined until it is known. */
  reach: () => Reach | undefined;
  close: () => void;
}

export type OpenPlayback = (request: PlaybackRequest) => Playback;

export const CANNOT_DECODE = 'This browser cannot decode the stream. Try another browser, or the VLC command below.';
