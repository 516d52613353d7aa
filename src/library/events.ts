import { EventEmitter } from 'node:events';

export type TransformationFailure = 'NONMATCHING_INPUT_PROFILE' | 'RESOURCE_UNAVAILABLE';

export type LibraryEvent =
  | { type: 'item-added' | 'item-changed' | 'item-removed'; itemId: string }
  | { type: 'transformation-ready'; itemId: string; transformationId: number }
  | {
      type: 'transformation-failed';
      itemId: string;
      transformationId: number;
      reason: TransformationFailure;
      message: string;
    };

export class LibraryEvents extends EventEmitter<{
  event: [LibraryEvent];
  contentDropped: [contentId: string];
  /** The item has become half-watched, or has stopped being half-watched. */
  resumeToggled: [itemId: string];
}> {
  constructor() {
    super();
    // Every open page adds a listener, so Node's warning about many listeners is turned off.
    this.setMaxListeners(0);
  }
}
