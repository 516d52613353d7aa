/** Turns HDR and other BT.2020 pictures into SDR with BT.709 primaries. */
import type { VideoFormat } from '../../../formats/codecs/video/video-format.js';
import type { OutputMatrix } from '../../transform/canvas.js';

/** The reference white of HDR broadcasts. It becomes SDR's white, and the highlights are compressed to fit below it. */
const REFERENCE_WHITE_NITS = 203;
const ZSCALE_MATRICES: Record<OutputMatrix, string> = { bt601: '170m', bt709: '709' };

export function zscaleToneMapFilters({ hdr }: VideoFormat, matrix: OutputMatrix): string[] {
  const transfer = hdr === 'pq' ? 'smpte2084' : hdr === 'hlg' ? 'arib-std-b67' : '2020_10';
  const whiteNits = hdr ? REFERENCE_WHITE_NITS : 100;
  return [
    // Without `p`, zscale keeps the picture's own primaries, and fails on a picture that states none.
    `zscale=tin=${transfer}:pin=2020:min=2020_ncl:rin=tv:t=linear:p=2020:npl=${whiteNits}`,
    'format=gbrpf32le',
    'zscale=p=709',
    ...(hdr ? ['tonemap=mobius:desat=0'] : []),
    `zscale=t=709:m=${ZSCALE_MATRICES[matrix]}:r=tv`,
  ];
}

/** A `lutrgb` expression for the input sample, scaled from 0 to 1. */
const SIGNAL = 'val/maxval';
const DISPLAY_GAMMA = 2.4;

/** Expressions for a sample's light in nits, by ITU-R BT.2100. For HLG, a display of 1000 nits is assumed. */
const NITS_OF_SIGNAL = {
  pq: `10000*pow(max(st(0,pow(${SIGNAL},1/78.84375))-0.8359375,0)/(18.8515625-18.6875*ld(0)),1/0.1593017578125)`,
  hlg: `1000*pow(if(lt(st(0,${SIGNAL}),0.5),ld(0)*ld(0)/3,(exp((ld(0)-0.55991073)/0.17883277)+0.28466892)/12),1.2)`,
};

/** The matrix that converts linear light from BT.2020 primaries to BT.709, by ITU-R BT.2407. */
const NARROW_GAMUT = [
  'rr=1.6605:rg=-0.5876:rb=-0.0728',
  'gr=-0.1246:gg=1.1329:gb=-0.0083',
  'br=-0.0182:bg=-0.1006:bb=1.1187',
].join(':');

/** Light up to 0.3 of white is kept. The rest bends towards 1, much as ffmpeg's `mobius` curve does. */
const withFoldedHighlights = (light: string): string => `if(lt(st(1,${light}),0.3),ld(1),1-0.49/(ld(1)+0.4))`;

function lookUpEachColour(expression: string): string {
  return `lutrgb=${['r', 'g', 'b'].map((colour) => `${colour}='maxval*${expression}'`).join(':')}`;
}

/**
 * Tone-maps with look-up tables, for an ffmpeg without zscale. Red, green and blue are each compressed separately, so
 * very bright colours turn paler.
 */
export function tableToneMapFilters({ hdr }: VideoFormat, matrix: OutputMatrix): string[] {
  const linear = hdr
    ? withFoldedHighlights(`${NITS_OF_SIGNAL[hdr]}/${REFERENCE_WHITE_NITS}`)
    : `pow(${SIGNAL},${DISPLAY_GAMMA})`;
  return [
    'scale=in_color_matrix=bt2020',
    'format=gbrp16le',
    lookUpEachColour(linear),
    `colorchannelmixer=${NARROW_GAMUT}`,
    lookUpEachColour(`pow(${SIGNAL},1/${DISPLAY_GAMMA})`),
    `scale=out_color_matrix=${matrix}:out_range=tv`,
  ];
}
