/** Where the channels stand in the tree: under Live TV, in their groups, and in the order of their lists. */
import { digest } from '../../common/digest.js';
import type { Channel } from '../../live/channel.js';
import { container, ROOT_ID, type Tree } from './tree.js';

const LIVE = 'live';

export class ChannelContainers {
  private shelvedIds: string[] = [];

  constructor(private readonly tree: Tree) {}

  /** The changes that make the tree show these channels. There may be too many to make at one go. */
  *changesFor(channels: Map<string, Channel>): Generator<() => void> {
    const gone = this.shelvedIds.filter((id) => !channels.has(id));
    this.shelvedIds = [...channels.keys()];
    if (channels.size > 0 && !this.tree.table.get(LIVE))
      yield () => this.tree.put(container(LIVE, ROOT_ID, 'Live TV', 5));
    for (const id of gone) yield () => this.tree.remove(id);
    for (const [position, channel] of [...channels.values()].entries()) yield () => this.shelve(channel, position + 1);
  }

  private shelve({ id, name, group }: Channel, rank: number): void {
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
