import { writeInitSegment } from '../../../formats/mp4/init-segment.js';
import { isVideo, type Rendition } from '../presentation/presentation.js';
import type { ParameterSetBook } from '../scheduling/parameter-sets.js';

/** The init segment of an encoded rendition. That of a video may have to wait for its parameter sets. */
export async function initSegmentOf(rendition: Rendition, parameterSets: ParameterSetBook): Promise<Buffer> {
  if (!isVideo(rendition)) {
    const { encoding, channels, language } = rendition;
    return writeInitSegment({ codec: encoding.codec, channels, language });
  }
  const { width, height } = rendition.encoding;
  return writeInitSegment({ codec: 'h264', width, height, ...(await parameterSets.of(rendition.encoding)) });
}
