import type { VNode } from 'preact';
import type { Track } from '../api/types.js';
import { Menu } from '../components/menu.js';
import type { Choice, Offer } from './playback.js';

interface TrackMenusProps {
  offer: Offer;
  bitmapSubtitles: Track[];
  burnId: string | undefined;
  onChoose: (change: Choice) => void;
  onBurn: (trackId: string | undefined) => void;
}

/** The menus for quality, audio and subtitles. A menu with nothing to choose between is left out. */
export function TrackMenus({ offer, bitmapSubtitles, burnId, onChoose, onBurn }: TrackMenusProps): VNode {
  const { heights, audio, choice } = offer;
  const subtitles: { value: string; label: string; name?: string; trackId?: string }[] = [
    { value: 'off', label: 'Off' },
    ...offer.subtitles.map((name) => ({ value: `text ${name}`, label: name, name })),
    ...bitmapSubtitles.map(({ id, label }) => ({ value: `bitmap ${id}`, label, trackId: id })),
  ];
  const shown = subtitles.find(({ name, trackId }) => (burnId ? trackId === burnId : name === choice.subtitle));

  function chooseSubtitle(chosen: string): void {
    const { name, trackId } = subtitles.find(({ value }) => value === chosen)!;
    onChoose({ subtitle: name });
    onBurn(trackId);
  }

  return (
    <>
      {heights.length > 1 && (
        <Menu
          label="Quality"
          options={[{ value: undefined, label: 'Auto' }, ...heights.map((value) => ({ value, label: `${value}p` }))]}
          value={choice.height}
          onChange={(height) => onChoose({ height })}
        />
      )}
      {audio.length > 1 && (
        <Menu
          label="Audio"
          options={audio.map((name) => ({ value: name, label: name }))}
          value={choice.audio ?? audio[0]}
          onChange={(name) => onChoose({ audio: name })}
        />
      )}
      {subtitles.length > 1 && (
        <Menu label="Subtitles" options={subtitles} value={shown?.value ?? 'off'} onChange={chooseSubtitle} />
      )}
    </>
  );
}
