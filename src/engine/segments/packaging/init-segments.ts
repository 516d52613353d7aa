import { writeInitSegment } from '../../../formats/mp4/init-segment.js';
import { isVideo, type Rendition } from '../presentation/presentation.js';
import type { ParameterSetBook } from '../scheduling/parameter-sets.js';

/** Writes an encoded rendition's init segment. For video, this may have to wait for the parameter sets. */
export async function initSegmentOf(rendition: Rendition, parameterSets: ParameterSetBook): Promise<Buffer> {
  if (!isVideo(rendition)) {
    const { encoding, channels, language } = rendition;
    return writeInitSegment({ codec: encoding.codec, channels, language });
  }
  const { width, height } = rendition.encoding;
  return writeInitSegment({ codec: 'h264', width, height, ...(await parameterSets.of(rendition.encoding)) });
}
