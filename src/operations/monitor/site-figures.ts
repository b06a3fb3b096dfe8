import type { Queryable } from '../../db/pool.js';
import { withTimeLimit } from '../../support/time.js';
import { type Backlog, readBacklog } from '../backlog.js';
import type { ReplicaProbe } from '../replica-lag.js';
import { measureLag, type Position, primaryPosition, type ReplicaLag } from '../replica-lag.js';

const ANSWER_MS = 1000;
const CATCH_UP_MS = 200;

export interface SiteFigures {
  /** `null` when the primary did not answer in time. */
  backlog: Backlog | null;
  replicas: { address: string; up: boolean; lag: ReplicaLag | null }[];
}

/** Callers share a question that is under way, so a server that hangs gets one however often we are scraped. */
function sharedWithTimeLimit<Input, Answer>(
  ask: (input: Input) => Promise<Answer>,
): (input: Input) => Promise<Answer | null> {
  let underWay: Promise<Answer> | undefined;
  return (input) =>
    withTimeLimit(ANSWER_MS, () => {
      underWay ??= ask(input).finally(() => {
        underWay = undefined;
      });
      return underWay;
    }).catch(() => null);
}

/** Returns a function that reads the figures afresh. It never throws, and takes two seconds at most. */
export function siteFigureReader(
  primary: Queryable,
  replicas: readonly ReplicaProbe[],
): () => Promise<SiteFigures> {
  const askPrimary = sharedWithTimeLimit(async () => ({
    backlog: await readBacklog(primary),
    position: await primaryPosition(primary),
  }));
  const probes = replicas.map((replica) => ({
    address: replica.address,
    ask: sharedWithTimeLimit((position: Position | null) => measureLag(replica, position, CATCH_UP_MS)),
  }));
  return async () => {
    const site = await askPrimary(undefined);
    const states = probes.map(async ({ address, ask }) => {
      const lag = await ask(site?.position ?? null);
      return { address, up: lag !== null, lag: site && lag };
    });
    return { backlog: site?.backlog ?? null, replicas: await Promise.all(states) };
  };
}
