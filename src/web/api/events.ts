const ITEM_EVENTS = ['item-added', 'item-changed', 'item-removed', 'channels-changed'];
const RECONNECT_MS = 3000;

/**
 * Calls `onChange` with the id of each item that changes, until the returned function is called.
 * After every connect it is called with no id, since anything may have changed unseen, and so it is for the channels.
 */
export function watchItems(onChange: (itemId?: string) => void): () => void {
  let source: EventSource | undefined;
  let reconnectTimer: number | undefined;

  function disconnect(): void {
    clearTimeout(reconnectTimer);
    source?.close();
  }

  function reconnect(): void {
    disconnect();
    // A browser opens six connections to a server at most, so hidden tabs must not each hold one.
    if (document.hidden) return;
    source = new EventSource('/api/events');
    source.onopen = () => onChange();
    source.onerror = () => {
      // EventSource retries by itself after a lost connection, but never after an error status.
      disconnect();
      reconnectTimer = setTimeout(reconnect, RECONNECT_MS);
    };
    for (const name of ITEM_EVENTS) {
      source.addEventListener(name, ({ data }) => onChange((JSON.parse(data) as { itemId?: string }).itemId));
    }
  }

  reconnect();
  document.addEventListener('visibilitychange', reconnect);
  return () => {
    document.removeEventListener('visibilitychange', reconnect);
    disconnect();
  };
}
