import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Icon } from './icon.js';

interface Notice {
  text: string;
  /** A notice about a problem stays until it is dismissed. Other notices disappear by themselves. */
  isProblem?: boolean;
  link?: { label: string; href: string };
}

const SHOWN_MS = 6000;
let show: (notice: Notice) => void = () => undefined;

/** Tells the viewer how something that they did has turned out. */
export const notify = (notice: Notice): void => show(notice);

export function Notices(): VNode {
  const [notice, setNotice] = useState<Notice>();
  show = setNotice;
  useEffect(() => {
    const timer = notice && !notice.isProblem ? setTimeout(() => setNotice(undefined), SHOWN_MS) : undefined;
    return () => clearTimeout(timer);
  }, [notice]);
  return (
    <aside class="notices" aria-live="polite" aria-label="Notices">
      {notice && (
        <div class={notice.isProblem ? 'notice problem' : 'notice'}>
          <p>
            {notice.text}{' '}
            {notice.link && (
              <a href={notice.link.href} onClick={() => setNotice(undefined)}>
                {notice.link.label}
              </a>
            )}
          </p>
          <button type="button" class="plain" aria-label="Dismiss" onClick={() => setNotice(undefined)}>
            <Icon name="close" />
          </button>
        </div>
      )}
    </aside>
  );
}
