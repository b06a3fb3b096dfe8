import { UnavailableError } from '../support/errors.js';
import type { Notice, NoticeKind } from './outbox.js';

/** The recipient is what is wrong, so no later try can work. */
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

/** One try at sending. */
export interface Turn {
  /** Ends the try, whatever step it is at. */
  signal: AbortSignal;
  /** Awaited just before the step that cannot be taken back. Throws if that step must not be taken. */
  confirm(): Promise<void>;
}

/** A way to send notices: mail, or webhooks. */
export interface Channel {
  name: 'mail' | 'webhook';
  kinds: readonly NoticeKind[];
  /** The longest that `send` may take. */
  timeoutMs: number;
  /**
   * Throws `NoticeRefusedError` for a final no and `UnavailableError` when no notice at all can go.
   * After any other error, this one is tried again later.
   */
  send(notice: Notice, turn: Turn): Promise<void>;
  close(): void;
}
