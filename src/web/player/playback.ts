/**
 * What a viewer has picked. It holds names and heights, because list positions would not survive a change of manifest.
 */
export interface Choice {
  /** The picture height. Undefined means as high as the network allows. */
  height?: number;
  /** The name of the audio track. Undefined means the stream's default. */
  audio?: string;
  /** The name of the subtitle track. Undefined means no subtitles. */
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
  /** The position to start at. Undefined means a channel's live point. */
  startSec: number | undefined;
  choice: Choice;
  onOffer: (offer: Offer) => void;
  /**
   * Called when the manifest no longer works but a new one may. The error is to be shown if reloading does not help.
   */
  onStale: (error: Error) => void;
  onFailure: (error: Error) => void;
}

/** The positions that can be played now. On a channel, this range moves. */
export interface SeekableRange {
  fromSec: number;
  toSec: number;
  /**
   * Add this to a position to get the time by which the server counts segments. It is undefined if that is not known.
   */
  offsetSec: number | undefined;
}

/** One manifest, attached to a video element. */
export interface Playback {
  choose: (change: Choice) => void;
  /** Gives the positions that can be played, or undefined until they are known. */
  seekableRange: () => SeekableRange | undefined;
  close: () => void;
}

export type OpenPlayback = (request: PlaybackRequest) => Playback;

export const CANNOT_DECODE = 'This browser cannot decode the stream. Try another browser, or the VLC command below.';
