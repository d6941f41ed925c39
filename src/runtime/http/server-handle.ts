// The server as the library returns it. These types are public, so they must not depend on Node's types.

export type Health = 'ok' | 'standby' | 'store-failed' | 'stopping';

export interface Server {
  /** Such as `http://127.0.0.1:8080`. */
  readonly url: string;
  readonly services: readonly { readonly process: string; readonly site: string; readonly url: string }[];
  /** How many instances are live, and how many messages wait for their receive. */
  status(): { readonly instances: number; readonly messages: number };
  /** Only `ok` takes new requests. */
  health(): Health;
  /**
   * Takes no new work, and gives open requests and calls `grace` milliseconds to end. Without a store, other instances
   * are lost.
   */
  close(grace?: number): Promise<void>;
}
