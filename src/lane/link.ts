import type { BarrierKind, Command, PlacedCommand } from '../../worker/protocol.ts';
import type { Consumer } from './consumer.ts';
import type { LaneRing } from './lane-ring.ts';

interface Unanswered {
  command: PlacedCommand & { sinkId: number };
  done(): void;
}

/** The way for commands to a ring's consumer. It keeps what a new consumer has to be sent again. */
export class Link {
  readonly ring: LaneRing;
  consumer: Consumer;
  readonly #unanswered = new Map<number, Unanswered>();
  #lastTicket = 0;

  constructor(ring: LaneRing, consumer: Consumer) {
    this.ring = ring;
    this.consumer = consumer;
  }

  /** By default the command takes effect after the records that were published so far. */
  send(command: Command, at: number = this.ring.position): void {
    this.consumer.send({ ...command, at });
  }

  request(sinkId: number, kind: BarrierKind, done: () => void): void {
    const ticket = ++this.#lastTicket;
    const command = { kind, sinkId, ticket, at: this.ring.position };
    this.#unanswered.set(ticket, { command, done });
    this.consumer.send(command);
  }

  answer(ticket: number): void {
    const request = this.#unanswered.get(ticket);
    this.#unanswered.delete(ticket);
    request?.done();
  }

  answerAll(sinkId: number): void {
    for (const [ticket, { command }] of this.#unanswered) {
      if (command.sinkId === sinkId) this.answer(ticket);
    }
  }

  resend(): void {
    const requests = [...this.#unanswered.values()].map(({ command }) => command);
    const commands = [...requests, ...this.ring.large.commands];
    // The sort is stable, and at one cursor a request comes before the record that starts there.
    for (const command of commands.sort((a, b) => (a.at - b.at) | 0)) this.consumer.send(command);
  }
}
