import { UnavailableError } from '../support/errors.js';
import type { Notice, NoticeKind } from './outbox.js';

/** The recipient is wrong, so no later try can work. */
export class NoticeRefusedError extends Error {
  override readonly name = 'NoticeRefusedError';
}

/** The mail server answers, but says no for a reason that the operator can mend. It counts as an outage. */
export class MailBlockedError extends UnavailableError {
  override readonly name = 'MailBlockedError';

  constructor(cause: unknown) {
    super('mail', cause);
  }
}

/** Controls one attempt to send a notice. */
export interface SendAttempt {
  /** Ends the attempt at any step. */
  signal: AbortSignal;
  /** A channel awaits this just before the step that cannot be undone. It throws if the notice is no longer ours. */
  confirm(): Promise<void>;
}

/** A way to send notices: mail, or webhooks. */
export interface Channel {
  name: 'mail' | 'webhook';
  kinds: readonly NoticeKind[];
  /** The longest that `send` may take. */
  timeoutMs: number;
  /**
   * Throws `NoticeRefusedError` for a final refusal and `UnavailableError` when no notice at all can go.
   * After any other error, the notice is tried again later.
   */
  send(notice: Notice, attempt: SendAttempt): Promise<void>;
  close(): void;
}
