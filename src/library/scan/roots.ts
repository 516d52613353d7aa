import { isWithin } from '../paths.js';

export interface VolumeFolder {
  path: Buffer;
  isReady: boolean;
}

/** The folders that the library is made of: the user's own, and the recorder's volumes, which come and go. */
export class Roots {
  constructor(
    private readonly fixed: Buffer[],
    public volumes: VolumeFolder[] = [],
  ) {}

  /** Gives a copy of the roots as they are now, for use during one scan. */
  frozen(): Roots {
    return new Roots(this.fixed, this.volumes);
  }

  /** The volumes come first, so that a volume that is also reached through a user's folder is known by its own path. */
  get all(): Buffer[] {
    return [...this.volumes.flatMap(({ path, isReady }) => (isReady ? [path] : [])), ...this.fixed];
  }

  /** Whether the path is on a volume that is not ready, which a scan must leave alone. */
  isOnUnreadyVolume(path: Buffer): boolean {
    return this.volumes.some((volume) => !volume.isReady && isWithin(path, volume.path));
  }
}
