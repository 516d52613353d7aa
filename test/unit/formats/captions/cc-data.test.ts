import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ccDataFromSei, ccDataFromUserData } from '../../../../src/formats/captions/cea/cc-data.js';
import { atscSei, atscUserData, scte20UserData, type Triplet } from '../../../support/captions/cea.js';
import { damaged, FUZZ } from '../../../support/captions/fuzz.js';

const TRIPLETS: Triplet[] = [
  [0xfc, 0x94, 0x2c],
  [0xfd, 0xc1, 0x62],
];
const hex = (text: string): Buffer => Buffer.from(text.replaceAll(' ', ''), 'hex');
const DVD = hex('434301f8 82 ff942c ffc162 0000');

describe('ccDataFromUserData', () => {
  it('copies ATSC triplets', () => {
    const body = atscUserData(TRIPLETS);
    const triplets = ccDataFromUserData(body);
    body.fill(0);
    expect(triplets).toEqual(hex('fc942c fdc162'));
  });

  it('keeps the whole triplets of a block that is cut short', () => {
    expect(ccDataFromUserData(atscUserData(TRIPLETS).subarray(0, -2))).toEqual(hex('fc942c'));
  });

  it('reverses the bits of SCTE 20 bytes, and leaves the marker bits clear', () => {
    expect(ccDataFromUserData(scte20UserData(TRIPLETS))).toEqual(hex('04942c 05c162'));
  });

  it('assumes that the fields of DVD captions alternate', () => {
    expect(ccDataFromUserData(DVD)).toEqual(hex('fc942c fdc162'));
    expect(ccDataFromUserData(hex('434301f8 02 fec162 ff942c'))).toEqual(hex('fdc162 fc942c'));
  });

  it.each([
    ['active format data', '44544731 41f8'],
    ['bar data', '47413934 06 cf c03c c1a4'],
    ['captions that are marked not to be processed', '47413934 03 81ff fc942c ff'],
    ['nothing', ''],
  ])('finds no captions in %s', (_, body) => {
    expect(ccDataFromUserData(hex(body))).toBeUndefined();
  });
});

describe('ccDataFromSei', () => {
  it('reads the ATSC and the DirecTV form', () => {
    expect(ccDataFromSei(atscSei(TRIPLETS))).toEqual(hex('fc942c fdc162'));
    expect(ccDataFromSei(hex('b5002f 03 06 c1ff fc942c ff'))).toEqual(hex('fc942c'));
  });

  it('finds no captions in HDR metadata', () => {
    expect(ccDataFromSei(hex('b5003c 0001 04 01 40 00 0c 80'))).toBeUndefined();
  });
});

it('gives whole triplets or nothing from damaged bytes', () => {
  const bodies = [atscUserData(TRIPLETS), atscSei(TRIPLETS), scte20UserData(TRIPLETS), DVD];
  fc.assert(
    fc.property(fc.oneof(...bodies.map(damaged)), (body) => {
      for (const triplets of [ccDataFromUserData(body), ccDataFromSei(body)]) {
        expect((triplets?.length ?? 0) % 3).toBe(0);
        expect(triplets?.length ?? 0).toBeLessThanOrEqual(body.length);
      }
    }),
    FUZZ,
  );
});
