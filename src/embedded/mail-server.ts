import { randomBytes } from 'node:crypto';
import { mkdir, rename, writeFile } from 'node:fs/promises';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { SMTPServer, type SMTPServerSession } from 'smtp-server';
import { LOOPBACK, listen } from './ports.js';

export interface Envelope {
  from: string;
  to: string[];
}

/** A moment at which the server answers. `stored` comes after the mail was kept, before it says so. */
export type MailStep = 'connect' | 'from' | 'to' | 'data' | 'stored';

export interface MailHooks {
  /** Awaited before each answer. An error with a `responseCode` becomes the answer. */
  beforeAnswer?(step: MailStep, address?: string): Promise<void>;
  onMail?(raw: Buffer, envelope: Envelope, file: string): Promise<void>;
}

/** An SMTP server that passes nothing on, and keeps each mail as a file. */
export class MailServer {
  hooks: MailHooks = {};
  readonly url: string;
  readonly #sockets = new Set<Socket>();
  #server: SMTPServer | undefined;

  constructor(
    readonly folder: string,
    readonly port: number,
  ) {
    this.url = `smtp://${LOOPBACK}:${port}`;
  }

  async start(): Promise<void> {
    if (this.#server) return;
    await mkdir(this.folder, { recursive: true });
    await mkdir(`${this.folder}.new`, { recursive: true });
    const answer = (work: Promise<void> | undefined, done: (error?: Error) => void): void =>
      void Promise.resolve(work).then(() => done(), done);
    const server = new SMTPServer({
      name: 'localhost',
      authOptional: true,
      allowInsecureAuth: true,
      disabledCommands: ['STARTTLS'],
      disableReverseLookup: true,
      closeTimeout: 1,
      onAuth: ({ username }, _session, done) => done(null, { user: username }),
      onConnect: (_session, done) => answer(this.hooks.beforeAnswer?.('connect'), done),
      onMailFrom: ({ address }, _session, done) => answer(this.hooks.beforeAnswer?.('from', address), done),
      onRcptTo: ({ address }, _session, done) => answer(this.hooks.beforeAnswer?.('to', address), done),
      onData: (stream, session, done) => answer(this.#receive(stream, session), done),
    });
    // A client that drops its connection is reported here.
    server.on('error', () => {});
    server.server.on('connection', (socket: Socket) => {
      this.#sockets.add(socket.setNoDelay().once('close', () => this.#sockets.delete(socket)));
    });
    await listen(server.server, this.port);
    this.#server = server;
  }

  async stop(): Promise<void> {
    const server = this.#server;
    this.#server = undefined;
    for (const socket of this.#sockets) socket.destroy();
    if (server) await new Promise<void>((resolve) => server.close(resolve));
  }

  async #receive(stream: NodeJS.ReadableStream, session: SMTPServerSession): Promise<void> {
    const { mailFrom, rcptTo } = session.envelope;
    const envelope = { from: mailFrom ? mailFrom.address : '', to: rcptTo.map(({ address }) => address) };
    const raw = await buffer(stream);
    await this.hooks.beforeAnswer?.('data', envelope.to[0]);
    // Names sort by arrival, and whoever watches the folder never sees half a mail.
    const name = `${new Date().toISOString().replace(/[-:.]/g, '')}-${randomBytes(4).toString('hex')}.eml`;
    const [draft, file] = [join(`${this.folder}.new`, name), join(this.folder, name)];
    await writeFile(draft, raw);
    await rename(draft, file);
    await this.hooks.onMail?.(raw, envelope, file);
    await this.hooks.beforeAnswer?.('stored', envelope.to[0]);
  }
}
