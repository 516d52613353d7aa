import type { VNode } from 'preact';

/** The icons are stroked SVG paths on a 24 by 24 grid. */
const PATHS = {
  library: 'M4 5h7v6H4zM13 5h7v6h-7zM4 13h7v6H4zM13 13h7v6h-7z',
  live: 'M3 8h18v11H3zM8 3l4 5 4-5',
  guide: 'M3 6h7M13 6h8M3 12h12M18 12h3M3 18h4M10 18h11',
  recordings: 'M12 3a9 9 0 1 0 .01 0zM12 9.5a2.5 2.5 0 1 0 .01 0zM12 11.5v1',
  settings: 'M3 7h18M3 17h18M8 4v6M16 14v6',
  play: 'M7 4v16l13-8z',
  pause: 'M7 5h2v14H7zM15 5h2v14h-2z',
  back: 'M11 6l-7 6 7 6zM20 6l-7 6 7 6z',
  forward: 'M13 6l7 6-7 6zM4 6l7 6-7 6z',
  sound: 'M3 9v6h4l5 4V5L7 9zM16 9q2 3 0 6M19 6q4 6 0 12',
  muted: 'M3 9v6h4l5 4V5L7 9zM16 9l6 6M22 9l-6 6',
  fullScreen: 'M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5',
  series: 'M8 6a6 6 0 1 0 .01 0zM15 6.5a6 6 0 0 1 0 11M19 7a7 7 0 0 1 0 10',
  warning: 'M12 4L2.5 20h19zM12 10v4M12 17v.01',
  close: 'M6 6l12 12M18 6L6 18',
};

export function Icon({ name }: { name: keyof typeof PATHS }): VNode {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
