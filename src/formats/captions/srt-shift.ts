const TIMING_LINE = /^(\d+):(\d\d):(\d\d),(\d{3}) --> (\d+):(\d\d):(\d\d),(\d{3})/gm;

function earlierTime([hours, minutes, seconds, ms]: number[], byMs: number): string {
  const totalMs = Math.max(0, ((hours * 60 + minutes) * 60 + seconds) * 1000 + ms - byMs);
  const wholeHours = String(Math.floor(totalMs / 3_600_000)).padStart(2, '0');
  return wholeHours + new Date(totalMs).toISOString().slice(13, 23).replace('.', ',');
}

/** Moves the cues of a SubRip file that ffmpeg has written to an earlier time, but none to before 0. */
export function shiftSrtEarlier(srt: string, bySec: number): string {
  const byMs = Math.round(bySec * 1000);
  return srt.replace(TIMING_LINE, (_line, ...groups: string[]) => {
    const fields = groups.slice(0, 8).map(Number);
    return `${earlierTime(fields.slice(0, 4), byMs)} --> ${earlierTime(fields.slice(4), byMs)}`;
  });
}
