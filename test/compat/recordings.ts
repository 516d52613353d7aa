import { captionsOf, withTeletext } from '../engine/captions/recordings.js';
import { SMALL, tracks } from '../support/recordings/formats.js';
import { makeRecording } from '../support/recordings/make.js';

/** It outlasts every time limit of a test, as a channel. As a recording, no player reaches SEEK_SEC by playing. */
export const LONG = { ...SMALL, audio: tracks('mp2', 'eng', 'deu'), toSec: 149 };
export const SEEK_SEC = 120;

/** With subtitles, which every player must cope with even if it does not show them. */
export const makeLong = async (): Promise<Buffer> => withTeletext(await makeRecording(LONG), captionsOf('Words'));
