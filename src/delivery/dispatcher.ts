import type { Log } from '../log/log.js';
import { redact } from '../log/redact.js';
import { errorMessage, UnavailableError } from '../support/errors.js';
import { Loop } from '../support/loop.js';
import { storableLine } from '../support/text.js';
import { backoff, pause, unlessAborted, withTimeLimit } from '../support/time.js';
import { type Channel, MailBlockedError, NoticeRefusedError } from './channel.js';
import { type LeaseOptions, Leases } from './leases.js';
import { currentLink, type Signer } from './link.js';
import { type Notice, type Settlement, settleNotice } from './outbox.js';

export interface DispatcherOptions extends LeaseOptions {
  log: Log;
  storage: Signer;
  pollMs: number;
  retryMs: number;
  maxAgeMs: number;
}

const AT_ONCE = 4;

/** Sends one channel's notices from the outbox, a few at once, until each is accepted or refused. */
export class Dispatcher {
  readonly loop: Loop;
  private readonly leases: Leases;
  private readonly sending = new Set<Promise<void>>();
  private readonly aborter = new AbortController();
  /** An outage pauses all sending. A refusal may not hit every notice, so it pauses only the retries. */
  private readonly pausedUntil = { all: 0, retries: 0 };

  constructor(
    private readonly channel: Channel,
    private readonly options: DispatcherOptions,
  ) {
    this.leases = new Leases(options);
    this.loop = new Loop(channel.name, options.pollMs, () => this.startNext(), options.onError);
  }

  get busy(): boolean {
    return this.sending.size > 0;
  }

  /** Lets the notices that are under way finish. */
  async stop(): Promise<void> {
    await this.loop.stop();
    // The loop may have been stopped between hearing of a result and fetching its notices.
    for (let more = 0; more < AT_ONCE; more++)
      if (!(await this.startNext().catch(this.options.onError))) break;
    await Promise.all(this.sending);
    this.channel.close();
  }

  /** Ends every try now and hands its notice back, for a worker whose time to stop has run out. */
  abort(): void {
    this.aborter.abort(new Error('the worker stopped before there was an answer'));
    void this.loop.stop();
    this.channel.close();
  }

  private async startNext(): Promise<boolean> {
    const now = performance.now();
    if (this.sending.size >= AT_ONCE || now < this.pausedUntil.all || this.aborter.signal.aborted)
      return false;
    const notice = await this.leases.take(this.channel.kinds, now < this.pausedUntil.retries);
    if (!notice) return false;
    const sent: Promise<void> = this.deliver(notice)
      .catch(this.options.onError)
      .finally(() => {
        this.leases.release(notice);
        if (this.sending.size >= AT_ONCE) this.loop.wake();
        this.sending.delete(sent);
      });
    this.sending.add(sent);
    return !notice.isLast;
  }

  private async deliver(notice: Notice): Promise<void> {
    const { log, outages } = this.options;
    const { name } = this.channel;
    const fields = {
      requestId: notice.requestId,
      kind: notice.kind,
      noticeId: notice.id,
      attempt: notice.attempt,
    };
    try {
      await this.send(notice);
    } catch (thrown) {
      const settlement = this.afterFailure(notice, thrown);
      await this.record(notice, settlement);
      const { state, delayMs, error, blocked } = settlement;
      const text = `The ${notice.kind} was not told: ${error}`;
      if (state !== 'pending') return log.event(`${name}.failed`, text, { ...fields, state, error });
      // An outage is logged once, not once for each try of each notice.
      if (notice.attempt === 1 || !(thrown instanceof UnavailableError))
        log.event(`${name}.deferred`, text, { ...fields, delayMs, error });
      if (blocked && !notice.blocked) {
        const advice = 'The mail is kept. Run "l10n-export doctor", and mend what the server objects to.';
        log.event('mail.blocked', `${error} ${advice}`, { ...fields, error });
      }
      return;
    }
    if (name === 'mail') outages.worked('mail');
    await this.record(notice, { state: 'sent', error: null, delayMs: 0 });
    log.event(`${name}.sent`, `The ${notice.kind} has been told.`, fields);
  }

  private async send(stored: Notice): Promise<void> {
    const { channel, leases, aborter, options } = this;
    const notice =
      stored.outcome === 'done'
        ? { ...stored, ...(await unlessAborted(currentLink(options.storage, stored), aborter.signal)) }
        : stored;
    // The channel's own error names the server that was silent, so it is awaited past the limit.
    let sending: Promise<void> | undefined;
    await withTimeLimit(
      channel.timeoutMs,
      ({ signal }) => {
        sending = channel.send(notice, { signal, confirm: () => leases.confirm(stored) });
        return sending;
      },
      aborter.signal,
    ).catch((error: unknown) => sending ?? Promise.reject(error));
  }

  private afterFailure(notice: Notice, thrown: unknown): Settlement {
    const { outages, retryMs, maxAgeMs } = this.options;
    if (this.aborter.signal.aborted)
      return { state: 'pending', error: errorMessage(this.aborter.signal.reason), delayMs: 0 };
    const blocked = thrown instanceof MailBlockedError;
    const error = storableLine(redact(errorMessage(blocked ? thrown.cause : thrown)));
    const outage = thrown instanceof UnavailableError;
    if (!outage && this.channel.name === 'mail') outages.worked('mail');
    if (thrown instanceof NoticeRefusedError) return { state: 'refused', error, delayMs: 0 };
    if (outage) {
      outages.failed(thrown);
      this.pausedUntil[blocked ? 'retries' : 'all'] = performance.now() + retryMs;
    }
    if (notice.ageMs > maxAgeMs) return { state: 'abandoned', error, delayMs: 0 };
    return { state: 'pending', error, blocked, delayMs: backoff(notice.attempt, retryMs, outage ? 30 : 600) };
  }

  // Until this is recorded, another worker could send the notice again.
  private async record(notice: Notice, settlement: Settlement): Promise<void> {
    const { primary, outages, leaseMs } = this.options;
    const { signal } = this.aborter;
    for (;;) {
      try {
        return await outages.watch('primary', () => settleNotice(primary, notice, settlement));
      } catch (error) {
        if (!(error instanceof UnavailableError) || signal.aborted) throw error;
        await pause(leaseMs / 10, signal);
      }
    }
  }
}
