import { randomBytes } from 'node:crypto';
import type { CancelTimer, Clock } from '../../common/clock.js';
import { digest } from '../../common/digest.js';
import { AppError } from '../../common/errors.js';
import { ViewingContext, type ContextParts, type ContextSettings } from './viewing-context.js';

/** The credentials of someone who wants to change a context. */
export interface Authority {
  key: string | undefined;
  isAdmin: boolean;
}

const MAX_CONTEXTS = 256;
/** An idle context ends after this long. It holds a tuner, and a page that is closed cannot be relied on to end it. */
export const CONTEXT_IDLE_MS = 10 * 60_000;

/** The viewing contexts. Each lasts until it is deleted or has been idle too long, and none survives a restart. */
export class ContextStore {
  private readonly held = new Map<string, { context: ViewingContext; keyDigest: string; cancelExpiry?: CancelTimer }>();

  constructor(private readonly parts: ContextParts & { clock: Clock }) {}

  get all(): ViewingContext[] {
    return [...this.held.values()].map(({ context }) => context);
  }

  /** Creates a context. The key proves who created it, and is given out only here. */
  create(settings: ContextSettings): { context: ViewingContext; key: string } {
    if (this.held.size >= MAX_CONTEXTS) {
      throw new AppError('TOO_MANY_CONTEXTS', `There are ${MAX_CONTEXTS} viewing contexts already. Delete one.`);
    }
    const context = new ViewingContext(this.parts);
    const key = randomBytes(16).toString('hex');
    context.configure(settings, 'created');
    this.held.set(context.id, { context, keyDigest: digest(key) });
    return { context: this.get(context.id), key };
  }

  /** Returns a context, and restarts its idle timer. */
  get(id: string): ViewingContext {
    const held = this.held.get(id);
    if (!held)
      throw new AppError(
        'CONTEXT_NOT_FOUND',
        `No viewing context has the id "${id}". It may have ended after being idle. Create another.`,
      );
    held.cancelExpiry?.();
    held.cancelExpiry = this.parts.clock.after(CONTEXT_IDLE_MS, () => this.delete(held.context));
    return held.context;
  }

  /** Returns a context that the caller may change, or throws NOT_CONTEXT_OWNER. */
  owned(id: string, { key, isAdmin }: Authority): ViewingContext {
    const context = this.get(id);
    if (isAdmin || (key !== undefined && digest(key) === this.held.get(id)?.keyDigest)) return context;
    const cure = 'Send the key that it was created with as X-Context-Key, or the admin token.';
    throw new AppError('NOT_CONTEXT_OWNER', `Only its creator may change the context "${context.name}". ${cure}`);
  }

  delete(context: ViewingContext): void {
    this.held.get(context.id)?.cancelExpiry?.();
    this.held.delete(context.id);
    context.end();
  }

  close(): void {
    for (const context of this.all) this.delete(context);
  }
}
