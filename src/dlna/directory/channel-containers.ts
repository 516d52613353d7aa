/** Places the channels in the tree: under Live TV, in their groups, and in the order of their lists. */
import { digest } from '../../common/digest.js';
import type { Channel } from '../../live/channel.js';
import { container, ROOT_ID, type Tree } from './tree.js';

const LIVE = 'live';

export class ChannelContainers {
  private placedIds: string[] = [];

  constructor(private readonly tree: Tree) {}

  /**
   * Yields the changes that make the tree show these channels. The caller applies them in batches, as there may be too
   * many to make at once.
   */
  *changesFor(channels: Map<string, Channel>): Generator<() => void> {
    const gone = this.placedIds.filter((id) => !channels.has(id));
    this.placedIds = [...channels.keys()];
    if (channels.size > 0 && !this.tree.table.get(LIVE))
      yield () => this.tree.put(container(LIVE, ROOT_ID, 'Live TV', 5));
    for (const id of gone) yield () => this.tree.remove(id);
    for (const [position, channel] of [...channels.values()].entries()) yield () => this.place(channel, position + 1);
  }

  private place({ id, name, group }: Channel, rank: number): void {
    const parentId = group === undefined ? LIVE : `group-${digest(group)}`;
    if (group !== undefined && !this.tree.table.get(parentId)) this.tree.put(container(parentId, LIVE, group));
    this.tree.put({
      id,
      parentId,
      class: 'object.item.videoItem.videoBroadcast',
      title: name,
      mediaId: id,
      refId: null,
      rank,
    });
  }
}
