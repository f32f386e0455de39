import type { Socket as DatagramSocket } from 'node:dgram';
import type { Socket } from 'node:net';
import { clearTimeout, now, setTimeout } from '../../../core/real-time.ts';
import { deliveryErrorOf } from '../delivery-error.ts';
import type { TlsOptions } from '../endpoint.ts';
import { socketOptionsOf } from '../socket-tls.ts';

export interface Transport {
  /** Resolves once the system has taken the messages. Syslog has no acknowledgements. */
  send(messages: readonly string[], signal: AbortSignal): Promise<void>;
  close(): void | Promise<void>;
}

/** How long a host's address is used before it is looked up again. */
const ADDRESS_LIFETIME = 60_000;
/** How long a peer may take to answer the end of the stream. */
const GOODBYE_TIMEOUT = 500;

/** One datagram for each message. */
export class UdpTransport implements Transport {
  readonly #host: string;
  readonly #port: number;
  #route: { socket: DatagramSocket; address: string; expiry: number } | undefined;

  constructor(host: string, port: number) {
    this.#host = host;
    this.#port = port;
  }

  async send(messages: readonly string[], signal: AbortSignal): Promise<void> {
    if (!this.#route || this.#route.expiry < now()) {
      const found = await process
        .getBuiltinModule('node:dns')
        .promises.lookup(this.#host, { all: true });
      signal.throwIfAborted();
      this.close();
      // UDP cannot tell which address listens, and for `localhost` that is usually the IPv4 one.
      const { address, family } =
        found.find((each) => each.family === 4) ?? (found[0] as (typeof found)[0]);
      const socket = process
        .getBuiltinModule('node:dgram')
        .createSocket(family === 6 ? 'udp6' : 'udp4');
      socket.on('error', () => {}).unref();
      this.#route = { socket, address, expiry: now() + ADDRESS_LIFETIME };
    }
    const { socket, address } = this.#route;
    const sendOne = (message: string): Promise<Error | null> =>
      new Promise((resolve) => socket.send(message, this.#port, address, resolve));
    const failures = (await Promise.all(messages.map(sendOne))).filter(Boolean);
    if (failures.length === 0) return;
    const action = failures.length === messages.length ? 'retry' : 'fail';
    throw deliveryErrorOf(failures[0], { action, rejected: failures.length });
  }

  close(): void {
    this.#route?.socket.close();
    this.#route = undefined;
  }
}

export interface StreamSettings {
  host: string;
  port: number;
  /** Absent for plain TCP. */
  tls: TlsOptions | undefined;
  frame(message: string): string;
}

/** One TCP or TLS connection, made again after it has failed. */
export class StreamTransport implements Transport {
  readonly #settings: StreamSettings;
  #link: { socket: Socket; ready: Promise<void> } | undefined;

  constructor(settings: StreamSettings) {
    this.#settings = settings;
  }

  async send(messages: readonly string[], signal: AbortSignal): Promise<void> {
    if (!this.#link?.socket.writable) this.#link = this.#connect();
    const { socket, ready } = this.#link;
    signal.addEventListener('abort', () => socket.destroy());
    socket.ref();
    try {
      await ready;
      await new Promise<void>((resolve, reject) => {
        const text = messages.map(this.#settings.frame).join('');
        socket.write(text, (error) => (error ? reject(error) : resolve()));
      });
    } catch (error) {
      socket.destroy();
      throw error;
    } finally {
      socket.unref();
    }
  }

  async close(): Promise<void> {
    const socket = this.#link?.socket;
    this.#link = undefined;
    if (!socket || socket.destroyed) return;
    await new Promise((resolve) => {
      const timer = setTimeout(() => socket.destroy(), GOODBYE_TIMEOUT);
      socket.once('close', () => resolve(clearTimeout(timer))).end();
    });
  }

  #connect(): { socket: Socket; ready: Promise<void> } {
    const { host, port, tls } = this.#settings;
    const net = process.getBuiltinModule('node:net');
    const socket = tls
      ? process.getBuiltinModule('node:tls').connect({ host, port, ...socketOptionsOf(tls, host) })
      : net.connect({ host, port });
    const ready = new Promise<void>((resolve, reject) => {
      socket.once(tls ? 'secureConnect' : 'connect', resolve).on('error', reject);
      socket.once('close', () => reject(new Error(`${host}:${port} closed the connection.`)));
    });
    // Only a socket that reads notices that its peer has gone, before a batch is lost in it.
    socket.on('end', () => socket.destroy()).resume();
    socket.setKeepAlive(true, 30_000);
    return { socket, ready };
  }
}
