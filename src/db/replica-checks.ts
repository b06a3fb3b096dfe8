import { UnavailableError } from '../support/errors.js';
import { formatBytes } from '../support/units.js';
import type { Freshness } from './freshness.js';
import { type Subscription, subscriptionFault } from './subscription.js';

const RECIPE = 'docs/hosting.md shows how to set up a logical replica.';

export class NotAReplicaError extends UnavailableError {
  override readonly name = 'NotAReplicaError';

  constructor(address: string) {
    super(
      'replica',
      `${address} in REPLICA_DATABASE_URL is a primary, not a replica: it is not in recovery, or was promoted, and no subscription brings it l10n_export.upload. Name a streaming replica or, on a site with one database, set REPLICA_MAY_BE_PRIMARY=true. ${RECIPE}`,
    );
  }
}

export class ReplicaBehindError extends UnavailableError {
  constructor(address: string, lag: { lagBytes?: number; lagSeconds?: number | null } = {}) {
    const { lagBytes, lagSeconds } = lag;
    const distance = lagBytes === undefined ? '' : `${formatBytes(lagBytes)} `;
    const age =
      lagBytes === undefined
        ? `it lacks a write made ${lagSeconds} s ago`
        : `the last commit that it replayed is ${lagSeconds} s old`;
    super(
      'replica',
      `${address} is ${distance}behind${typeof lagSeconds === 'number' ? `; ${age}` : ''}.`,
      lag,
    );
  }
}

/** A place in the write-ahead log of a separate source's primary. */
export interface SourcePoint {
  lsn: string;
  /** The id that a primary shares with its physical copies, and with no other server. */
  system: string;
}

export interface ReplicaRequirements {
  sourcePoint?: SourcePoint | null;
  address: string;
  freshness: Freshness | null;
  mayBePrimary: boolean;
}

/** What a server says of itself as a snapshot opens. The optional fields are asked for only when needed. */
export interface ServerState {
  pid: number;
  startTime: string;
  standby: boolean;
  subscriber: boolean;
  siteId?: string | null;
  /** The version of the freshness token, if the snapshot shows it. */
  version?: string | null;
  subscription?: Subscription | null;
  /** Whether the log position is reached. */
  replayed?: boolean | null;
  system?: string;
}

/** Whether a snapshot may be read, or its server must first catch up. Throws when waiting would not help. */
export async function isCaughtUp(
  server: ServerState,
  { address, freshness, mayBePrimary, sourcePoint }: ReplicaRequirements,
): Promise<boolean> {
  const refusal = (text: string): Error => new UnavailableError('replica', `${address} ${text}`);
  const unproven = (fault: string): Error =>
    refusal(`is a logical replica that cannot be shown to hold every edit: ${fault}`);
  const { standby, subscriber, subscription, version } = server;
  if (!standby && !subscriber && !mayBePrimary) throw new NotAReplicaError(address);
  if (sourcePoint) {
    if (server.system !== sourcePoint.system)
      throw refusal('is not a streaming replica of the primary that was given with it.');
    return !standby || server.replayed === true;
  }
  if (!freshness) return true;

  const fault = subscription && subscriptionFault(subscription);
  if (fault) throw unproven(fault);
  if (server.siteId !== freshness.siteId)
    throw refusal(`is a replica of another database than DATABASE_URL.${standby ? '' : ` ${RECIPE}`}`);

  const { point } = freshness;
  if (!point) return true;
  if ('lsn' in point) {
    if (subscriber)
      throw unproven(
        'the role in DATABASE_URL is read-only, so it can write no freshness token to wait for.',
      );
    return !standby || server.replayed === true;
  }
  if (subscription) {
    const unsent = await freshness.publicationFault(subscription);
    if (unsent) throw unproven(unsent);
    return unsent === null && version !== null;
  }
  if (standby || version === point.version) return version === point.version;

  // The primary shows its own writes at once, so this is a copy that is fed in some other way, or not at all.
  await freshness.assertReachable();
  throw refusal(
    `is not the primary, not a standby, and no subscription brings it l10n_export.upload, so it cannot be shown to hold every edit. ${RECIPE}`,
  );
}
