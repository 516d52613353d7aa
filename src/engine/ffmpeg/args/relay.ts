import { PIPE_OUTPUT_ARGS } from './input.js';

/**
 * The protocols and formats that ffmpeg may use for each kind of URL. Neither a channel list, nor a playlist that it
 * points to, can then make ffmpeg read a local file.
 */
const ALLOWED_BY_SCHEME: Record<string, { protocols: string; formats: string }> = {
  http: { protocols: 'http,https,tcp,tls,crypto', formats: 'hls,mpegts,mov,aac,ac3,eac3,mp3,flv,webvtt' },
  rtsp: { protocols: 'tcp,tls,udp,rtp', formats: 'rtsp,rtp,mpegts' },
  srt: { protocols: 'srt', formats: 'mpegts' },
};

export interface Relayed {
  url: string;
  userAgent?: string;
  referrer?: string;
}

/** The arguments with which ffmpeg copies a network stream into a transport stream. */
export function relayArgs({ url, userAgent, referrer }: Relayed): string[] {
  const scheme = new URL(url).protocol.replace(/(?<=http|rtsp)s?:$|:$/, '');
  const { protocols, formats } = ALLOWED_BY_SCHEME[scheme];
  return [
    ...['-hide_banner', '-nostdin', '-nostats', '-loglevel', 'error'],
    ...['-protocol_whitelist', protocols, '-format_whitelist', formats],
    ...(userAgent && scheme !== 'srt' ? ['-user_agent', userAgent] : []),
    ...(referrer && scheme === 'http' ? ['-referer', referrer] : []),
    // TCP is preferred, because over UDP a busy moment on either side loses packets.
    ...(scheme === 'rtsp' ? ['-rtsp_flags', 'prefer_tcp'] : []),
    // A playlist with several qualities has a program for each. Without `-map`, ffmpeg chooses the best picture.
    ...(scheme === 'srt' ? ['-i', url, ...['-map', '0', '-ignore_unknown']] : ['-i', url, '-sn', '-dn']),
    // By default the muxer holds sound back for 0.7 s.
    ...['-c', 'copy', '-muxdelay', '0.1', '-f', 'mpegts', ...PIPE_OUTPUT_ARGS],
  ];
}
