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

  /** As they stand now, for one scan. */
  frozen(): Roots {
    return new Roots(this.fixed, this.volumes);
  }

  /** The volumes come first, so that one that a user's folder also leads to is known by its own path. */
  get all(): Buffer[] {
    return [...this.volumes.flatMap(({ path, isReady }) => (isReady ? [path] : [])), ...this.fixed];
  }

  /** Whether it lies on a volume that must be left alone. */
  isResting(path: Buffer): boolean {
    return this.volumes.some((volume) => !volume.isReady && isWithin(path, volume.path));
  }
}
