import type { Knex } from 'knex';
import { clientOf, rowsOf, sqlstateOf } from '../directus/connection.js';
import type { Connection, Query } from '../directus/connection.js';
import { Deadline } from './deadline.js';

/**
 * A connection with Directus's settings but outside its pool, so that it neither waits for the
 * writers nor touches their transactions. It opens when needed, and again after it is lost.
 */
export class SideConnection {
  private opening: Promise<Connection> | undefined;

  constructor(private readonly database: Knex) {}

  readonly query: Query = async (text, values) => {
    try {
      const run = async () => rowsOf(await (this.opening ??= this.open()), text, values);
      return await new Deadline().race(run, 'Reading from Postgres');
    } catch (error) {
      // Anything but a fault in the statement (class 42) may have left the connection unusable.
      if (!sqlstateOf(error)?.startsWith('42')) this.close();
      throw error;
    }
  };

  close(): void {
    const client = clientOf(this.database);
    this.opening?.then((open) => client.destroyRawConnection(open)).catch(() => undefined);
    this.opening = undefined;
  }

  private async open(): Promise<Connection> {
    const open = await clientOf(this.database).acquireRawConnection();
    // Directus's commands load extensions too, and must be able to exit.
    open.connection.stream.unref();
    return open;
  }
}
