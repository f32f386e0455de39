/** Sends requests to servers on loopback. It parses no answer, so that it keeps up on one core. */
import { PATH } from '../servers.ts';
import { answerRequests } from '../turns.ts';

const CONNECTIONS = 32;
const TURN_MS = 60;
const REQUEST = Buffer.from(
  `GET ${PATH} HTTP/1.1\r\nHost: 127.0.0.1\r\nUser-Agent: bench\r\nAccept: */*\r\n\r\n`,
);

class Client {
  #sockets: Bun.Socket[] = [];
  #onAnswer = (_socket: Bun.Socket) => {};

  static async to(port: number) {
    const client = new Client();
    const socket = { data: (from: Bun.Socket) => client.#onAnswer(from) };
    while (client.#sockets.length < CONNECTIONS)
      client.#sockets.push(await Bun.connect({ hostname: '127.0.0.1', port, socket }));
    return client;
  }

  send(n: number) {
    this.#sockets[n % CONNECTIONS].write(REQUEST);
  }

  /** Keeps a request under way on each connection, and resolves when the last is answered. */
  saturate(milliseconds: number) {
    const end = performance.now() + milliseconds;
    let open = CONNECTIONS;
    return new Promise<void>((resolve) => {
      this.#onAnswer = (socket) => {
        if (performance.now() < end) socket.write(REQUEST);
        else if (--open === 0) resolve();
      };
      for (let n = 0; n < CONNECTIONS; n++) this.send(n);
    });
  }
}

const clients = await Promise.all(process.argv.slice(2).map((port) => Client.to(Number(port))));

await answerRequests({
  async saturate(secondsEach: number) {
    for (let spent = 0; spent < secondsEach * 1000; spent += TURN_MS)
      for (const client of clients) await client.saturate(TURN_MS);
  },
  async pace(perSecond: number, seconds: number) {
    const started = performance.now();
    for (let sent = 0; sent < perSecond * seconds; sent++) {
      while (performance.now() - started < (sent * 1000) / perSecond) await Bun.sleep(1);
      // The first server pays for waking the core, so each is first in its turn.
      for (let index = 0; index < clients.length; index++)
        clients[(sent + index) % clients.length].send(sent);
    }
  },
});
