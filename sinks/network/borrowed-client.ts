import { invalidOption } from '../../core/options.ts';

/**
 * A client that the app made and goes on owning. No instance of a class can cross threads, so this
 * wrapper keeps its sink on the calling thread, whatever the client is made of.
 */
export class BorrowedClient<Client> {
  readonly client: Client;

  private constructor(client: Client) {
    this.client = client;
  }

  /** Throws `complaint` unless the client has the method that its sink calls. */
  static of<Client>(
    given: Client,
    method: keyof Client & string,
    complaint: string,
  ): BorrowedClient<Client> {
    if (given instanceof BorrowedClient) return given;
    if (typeof given?.[method] !== 'function') throw invalidOption(complaint);
    return new BorrowedClient(given);
  }
}
