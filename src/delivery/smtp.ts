import { connect, type Socket } from 'node:net';
import { Readable } from 'node:stream';
import { createTransport, type SendMailOptions, type Transporter } from 'nodemailer';
import MailComposer from 'nodemailer/lib/mail-composer';
import { parseConnectionUrl } from 'nodemailer/lib/shared';
import SMTPConnection from 'nodemailer/lib/smtp-connection';
import { errorMessage, UnavailableError } from '../support/errors.js';
import { unlessAborted } from '../support/time.js';
import { MailBlockedError, NoticeRefusedError, type SendAttempt } from './channel.js';
import { meaningOf, type SmtpAnswer } from './smtp-answer.js';

const NOT_ASCII = /[^\p{ASCII}]/u;

/** What a server offers, once STARTTLS has been taken up if it can be. */
export interface ServerFeatures {
  encrypted: boolean;
  login: boolean;
  utf8: boolean;
}

function openSocket(url: string): Socket {
  const { hostname, port, protocol } = new URL(url);
  return connect({
    host: hostname.replace(/^\[|\]$/g, ''),
    port: Number(port) || (protocol === 'smtps:' ? 465 : 587),
    noDelay: true,
  });
}

/**
 * One connection that is kept open between mails. We open the socket ourselves, so that closing it ends
 * a mail that is under way, at any step.
 */
class Connection {
  readonly transport: Transporter;
  /** This is awaited when the server has agreed to the envelope and asks for the message. */
  beforeMessage = async (): Promise<void> => {};
  private socket: Socket | undefined;

  constructor(url: string) {
    this.transport = createTransport({
      url,
      pool: true,
      maxConnections: 1,
      maxMessages: 1000,
      maxRequeues: 0,
      getSocket: (
        _options: unknown,
        opened: (error: Error | null, made?: { connection: Socket }) => void,
      ) => {
        const socket = openSocket(url);
        this.socket = socket;
        socket.once('error', opened).once('connect', () => {
          socket.off('error', opened);
          opened(null, { connection: socket });
        });
      },
    });
    this.transport.use('stream', ({ message }, done) => {
      message.processFunc((bytes) => Readable.from(this.afterConfirmation(bytes), { objectMode: false }));
      done();
    });
  }

  close(): void {
    this.transport.close();
    this.socket?.destroy();
  }

  private async *afterConfirmation(message: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    await this.beforeMessage();
    // The message is sent whole, since each piece would be a packet of its own.
    const pieces: Buffer[] = [];
    for await (const piece of message) pieces.push(piece);
    yield Buffer.concat(pieces);
  }
}

/** Sends mail over as many connections as there are mails under way. */
export class Smtp {
  private readonly idle: Connection[] = [];

  constructor(private readonly url: string) {}

  async send(mail: SendMailOptions, { signal, confirm }: SendAttempt): Promise<void> {
    await this.assertAddressesFit(mail, signal);
    let withheld: unknown;
    const sent = this.withConnection(signal, (connection) => {
      connection.beforeMessage = (): Promise<void> =>
        confirm().catch((reason: unknown) => {
          withheld = reason;
          throw reason;
        });
      return connection.transport.sendMail(mail);
    });
    await sent.catch((error: unknown) => {
      throw withheld ?? error;
    });
  }

  /** Goes through `send` up to where the server asks for the message, and hangs up. Nothing is delivered. */
  async rehearse(mail: SendMailOptions, signal: AbortSignal): Promise<void> {
    const farEnough = new Error('only a rehearsal');
    await this.send(mail, { signal, confirm: () => Promise.reject(farEnough) }).catch((error: unknown) => {
      if (error !== farEnough) throw error;
    });
  }

  async logIn(signal: AbortSignal): Promise<void> {
    await this.withConnection(signal, ({ transport }) => transport.verify());
  }

  /** Asks what the server supports, without logging in. It needs its own connection, as nodemailer's pool hides the answer. */
  async offer(signal: AbortSignal): Promise<ServerFeatures> {
    signal.throwIfAborted();
    const socket = openSocket(this.url);
    const session = new SMTPConnection({ ...parseConnectionUrl(this.url), connection: socket });
    const greeted = new Promise<void>((resolve, reject) => {
      session.on('error', reject);
      socket.on('error', reject).once('connect', () => {
        session.connect((error) => (error ? reject(error) : resolve()));
      });
    });
    try {
      await unlessAborted(greeted, signal);
      const utf8 = /^250[ -]SMTPUTF8\b/im.test(session.lastServerResponse || '');
      return { encrypted: session.secure, login: session.allowsAuth, utf8 };
    } catch (error) {
      throw toChannelError(error);
    } finally {
      session.close();
      socket.destroy();
    }
  }

  close(): void {
    for (const connection of this.idle.splice(0)) connection.close();
  }

  private async withConnection(
    signal: AbortSignal,
    use: (open: Connection) => Promise<unknown>,
  ): Promise<void> {
    signal.throwIfAborted();
    const connection = this.idle.pop() ?? new Connection(this.url);
    try {
      await unlessAborted(use(connection), signal);
      this.idle.push(connection);
    } catch (error) {
      connection.close();
      throw toChannelError(error);
    }
  }

  /** A domain is sent as punycode. The part before the @ has no such form, and needs SMTPUTF8 (RFC 6531). */
  private async assertAddressesFit({ from, to }: SendMailOptions, signal: AbortSignal): Promise<void> {
    if (!NOT_ASCII.test(JSON.stringify([from, to]))) return;
    const envelope = new MailComposer({ from, to }).compile().getEnvelope();
    const unfit = [envelope.from || '', ...envelope.to].find((address) => NOT_ASCII.test(address));
    if (unfit === undefined || (await this.offer(signal)).utf8) return;
    const why = `${unfit} has characters outside ASCII before the @, and the mail server does not offer SMTPUTF8.`;
    throw unfit === envelope.from ? new MailBlockedError(`MAIL_FROM: ${why}`) : new NoticeRefusedError(why);
  }
}

function toChannelError(error: unknown): unknown {
  switch (meaningOf(error as SmtpAnswer)) {
    case 'bad-address':
      return new NoticeRefusedError(errorMessage(error));
    case 'blocked':
      return new MailBlockedError(error);
    case 'down':
      return new UnavailableError('mail', error);
    case 'later':
      return error;
  }
}
