import { RedisServers } from '../../test/support/redis-servers.js';
import type { Fleet } from './fleet.js';

interface Hosting {
  env: NodeJS.ProcessEnv;
  failOver(): Promise<unknown>;
}

/** Redis in each of the ways that can fail over. The workers are moved to one before it does, and stay there. */
export class RedisHostings {
  private readonly servers = new RedisServers();
  private readonly started = new Map<string, Hosting>();
  private readonly ways = {
    'behind HAProxy': async (): Promise<Hosting> => {
      const { env, demote, promote } = await this.servers.behindHaproxy();
      return { env, failOver: () => demote().then(promote) };
    },
    'by Sentinel': (): Promise<Hosting> => this.servers.withSentinels(),
    'in a cluster': (): Promise<Hosting> => this.servers.cluster(3),
  };
  readonly names = Object.keys(this.ways) as (keyof typeof this.ways)[];

  async failOver(name: keyof typeof this.ways, fleet: Fleet): Promise<void> {
    const hosting = this.started.get(name) ?? (await this.ways[name]());
    this.started.set(name, hosting);
    await fleet.moveTo(hosting.env);
    await hosting.failOver();
    // The next move restarts the workers, which would hide one that does not recover by itself.
    const claimed = ({ event }: { event: string }): boolean => event === 'export.claimed';
    await fleet.next(claimed, 10_000);
  }

  close(): Promise<void> {
    return this.servers.close();
  }
}
