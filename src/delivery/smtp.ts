import { connect, type Socket } from 'node:net';
import { createTransport, type SendMailOptions, type Transporter } from 'nodemailer';
import { errorMessage } from '../support/errors.js';
import { withTimeLimit } from '../support/time.js';
import { UnavailableError } from '../support/unavailable.js';
import { NoticeRefusedError } from './dispatcher.js';

/** Answers at RCPT that are about our login, not about the recipient. */
const LOGIN_WANTED = new Set([530, 534, 535, 538]);

/**
 * One connection that is kept open between mails. We open the socket ourselves, because nodemailer has
 * no way to stop a mail that is under way, and one that outlives its lease could be sent twice.
 */
class Connection {
  private readonly transport: Transporter;
  private socket: Socket | undefined;
  private deadline = Number.POSITIVE_INFINITY;

  constructor(url: string) {
    const { hostname, port, protocol } = new URL(url);
    const address = {
      host: hostname.replace(/^\[|\]$/g, ''),
      port: Number(port) || (protocol === 'smtps:' ? 465 : 587),
    };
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
        const socket = connect({ ...address, noDelay: true });
        this.socket = socket;
        socket.once('error', opened).once('connect', () => {
          socket.off('error', opened);
          opened(null, { connection: socket });
          // A process that was frozen reads the server's answer before its timers run.
          socket.prependListener('data', () => performance.now() > this.deadline && socket.destroy());
        });
      },
    });
  }

  async send(mail: SendMailOptions, deadline: number): Promise<void> {
    this.deadline = deadline;
    const ms = Math.round(deadline - performance.now());
    if (ms <= 0) throw new Error('the time for this try ran out before it began');
    await withTimeLimit(ms, () => this.transport.sendMail(mail));
    this.deadline = Number.POSITIVE_INFINITY;
  }

  close(): void {
    this.transport.close();
    this.socket?.destroy();
  }
}

/** Sends mail over as many connections as there are mails under way. */
export class Smtp {
  private readonly idle: Connection[] = [];

  constructor(private readonly url: string) {}

  async send(mail: SendMailOptions, deadline: number): Promise<void> {
    const connection = this.idle.pop() ?? new Connection(this.url);
    try {
      await connection.send(mail, deadline);
      this.idle.push(connection);
    } catch (error) {
      connection.close();
      throw classified(error);
    }
  }

  close(): void {
    for (const connection of this.idle.splice(0)) connection.close();
  }
}

// A no to the greeting, the login or our sender's address is about our setup: it would hit every mail,
// and the operator can mend it. Only a no to the recipient or to the message is about this mail.
function classified(error: unknown): unknown {
  const { command, responseCode = 0 } = error as { command?: string; responseCode?: number };
  const aboutThisMail = (command === 'RCPT TO' || command === 'DATA') && responseCode >= 400;
  if (!aboutThisMail || responseCode === 421 || LOGIN_WANTED.has(responseCode)) {
    return new UnavailableError('mail', error);
  }
  return responseCode >= 500 ? new NoticeRefusedError(errorMessage(error)) : error;
}
