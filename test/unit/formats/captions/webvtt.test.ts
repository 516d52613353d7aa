import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { renderWebVtt } from '../../../../src/formats/captions/webvtt.js';
import { FUZZ } from '../../../support/captions/fuzz.js';

const cue = (text: string, startTicks = 0, endTicks = 90_000) => ({ startTicks, endTicks, text });

describe('renderWebVtt', () => {
  it('writes times to the millisecond, past 100 hours too', () => {
    expect(renderWebVtt([cue('One\nTwo', 3003, 5_399_999), cue('Late', 335_092_500, 36_000_000_000)])).toBe(
      'WEBVTT\n\n00:00:00.033 --> 00:01:00.000\nOne\nTwo\n\n01:02:03.250 --> 111:06:40.000\nLate\n\n',
    );
  });

  it('maps cue time to media time on request, also in a file with no cues', () => {
    expect(renderWebVtt([], 0)).toBe('WEBVTT\nX-TIMESTAMP-MAP=MPEGTS:0,LOCAL:00:00:00.000\n\n');
  });

  it('keeps text from being read as markup or as another cue', () => {
    expect(renderWebVtt([cue('R&D <b>\r\n\n \n1 --> 2\0\x07')])).toContain('\nR&amp;D &lt;b&gt;\n1 --&gt; 2\n\n');
  });

  it('starts no cue before zero, and leaves out those with no text or duration', () => {
    expect(renderWebVtt([cue('Early', -9000), cue(' \n'), cue('Instant', 900, 910), cue('Past', -900, -90)])).toBe(
      'WEBVTT\n\n00:00:00.000 --> 00:00:01.000\nEarly\n\n',
    );
  });

  it('writes exactly one cue whatever the text', () => {
    const unit = fc.oneof(fc.constantFrom('\n', '\r', '-->', '<', '&', '\0', '\ud800'), fc.string({ unit: 'binary' }));
    fc.assert(
      fc.property(fc.string({ unit }), (text) => {
        expect(renderWebVtt([cue(`x${text}`)])).toMatch(/^WEBVTT\n\n[\d:.]+ --> [\d:.]+\n([^<>\p{Cc}\p{Cs}]+\n)+\n$/u);
      }),
      FUZZ,
    );
  });
});
