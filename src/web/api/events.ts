const SUBJECTS = ['item', 'recording', 'parent', 'device', 'volume'] as const;
const EVENTS = [
  ...SUBJECTS.flatMap((subject) => ['added', 'changed', 'removed'].map((change) => `${subject}-${change}`)),
  ...['channels-changed', 'channel-state', 'guide-changed', 'scan-changed', 'activity-changed'],
];
const RECONNECT_MS = 3000;

export interface ServerEvent {
  type: string;
  itemId?: string;
}

/**
 * After every connect, a listener is called with no event, since anything may have changed while it was disconnected.
 */
type Listener = (event?: ServerEvent) => void;

const listeners = new Set<Listener>();
let source: EventSource | undefined;
let reconnectTimer: number | undefined;

function disconnect(): void {
  clearTimeout(reconnectTimer);
  source?.close();
  source = undefined;
}

function reconnect(): void {
  disconnect();
  // A browser opens six connections to a server at most, so hidden tabs must not each hold one.
  if (document.hidden || listeners.size === 0) return;
  source = new EventSource('api/events');
  source.onopen = () => listeners.forEach((listener) => listener());
  source.onerror = () => {
    // EventSource retries by itself after a lost connection, but never after an error status.
    disconnect();
    reconnectTimer = window.setTimeout(reconnect, RECONNECT_MS);
  };
  for (const name of EVENTS) {
    source.addEventListener(name, ({ data }) =>
      listeners.forEach((listener) => listener(JSON.parse(data) as ServerEvent)),
    );
  }
}

document.addEventListener('visibilitychange', reconnect);

/**
 * Passes the server's events to the listener until the returned function is called. All listeners share one connection.
 */
export function listen(listener: Listener): () => void {
  listeners.add(listener);
  if (!source) reconnect();
  return () => void listeners.delete(listener);
}
