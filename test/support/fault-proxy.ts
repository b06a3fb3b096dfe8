import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort, LOOPBACK, listen } from '../../src/embedded/ports.js';

const OTHER = { client: 'server', server: 'client' };

/** One proxied connection. */
class Link {
  /** Sides whose bytes, and whose closing, no longer get through. */
  silenced = new Set();
  #cutAtReply = false;

  constructor(proxy, client, server) {
    this.sockets = { client, server };
    for (const from of ['client', 'server']) {
      this.sockets[from].setNoDelay().on('error', () => {});
      this.#pump(proxy, from);
    }
  }

  reset() {
    for (const socket of Object.values(this.sockets)) {
      if (socket.destroyed || socket.connecting || socket.writableEnded) socket.destroy();
      else socket.resetAndDestroy();
    }
  }

  /** Half-open: both ends stay connected, and neither hears from the other again. */
  hang() {
    this.silenced.add('client').add('server');
  }

  /** The server gets what the client sent. When it answers, the connection is reset instead. */
  dropReply() {
    this.#cutAtReply = true;
  }

  /** The server gets what the client sent, and the client never hears from it again. */
  hangReply() {
    this.silenced.add('server');
  }

  #pump(proxy, from) {
    const [source, sink] = [this.sockets[from], this.sockets[OTHER[from]]];
    // Chunks wait in a chain, so latency delays each of them once and keeps their order.
    let chain = Promise.resolve();
    let queued = 0;
    const later = (step) => {
      const due = Date.now() + proxy.latencyMs;
      chain = chain.then(async () => {
        if (due > Date.now()) await sleep(due - Date.now());
        await step();
      });
    };
    source.on('data', (chunk) => {
      queued += chunk.length;
      if (queued > 1 << 20) source.pause();
      later(async () => {
        if (!this.silenced.has(from)) await proxy.inspect(this, from, chunk);
        if (from === 'server' && this.#cutAtReply) this.reset();
        if (!this.silenced.has(from) && sink.writable) await new Promise((done) => sink.write(chunk, done));
        queued -= chunk.length;
        if (queued <= 1 << 20) source.resume();
      });
    });
    source.on('end', () => later(() => this.silenced.has(from) || sink.end()));
    source.on('close', (broken) =>
      later(() => {
        if (!this.silenced.has(from)) broken ? this.reset() : sink.destroySoon();
      }),
    );
  }
}

class FaultProxy {
  /** Added to each direction. */
  latencyMs = 0;
  /** Connections accepted so far, and the bytes that each side has sent. */
  connections = 0;
  bytes = { client: 0, server: 0 };
  #links = new Set<Link>();
  #rules = new Set();
  #hanging = false;
  #server;

  constructor(target, port) {
    this.port = port;
    /** The target's URL with the proxy's port. */
    this.url = target.href.replace(target.host, `${LOOPBACK}:${port}`).replace(/\/$/, '');
    this.#server = createServer({ allowHalfOpen: true }, (client) => {
      const server = connect({ host: LOOPBACK, port: Number(target.port), allowHalfOpen: true });
      const link = new Link(this, client, server);
      this.connections++;
      this.#links.add(link);
      const forget = () => client.destroyed && server.destroyed && this.#links.delete(link);
      for (const socket of [client, server]) socket.once('close', forget);
      if (this.#hanging) link.hang();
    });
  }

  /** Resets the open connections. New ones work. */
  reset() {
    for (const link of this.#links) link.reset();
  }

  /** Resets the open connections, and refuses new ones until `restore`. */
  async refuse() {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    this.reset();
    await closed;
  }

  /** Leaves the open connections half-open for good, and new ones too until `restore` unless told not to. */
  hang({ newConnections = true } = {}) {
    this.#hanging = newConnections;
    for (const link of this.#links) link.hang();
  }

  /** New connections work again, with no latency and no rules. */
  async restore() {
    this.#hanging = false;
    this.latencyMs = 0;
    this.#rules.clear();
    if (!this.#server.listening) await listen(this.#server, this.port);
  }

  /**
   * Acts when one connection's 'client' or 'server' (`from`) has sent `pattern` (a string or RegExp), or
   * `bytes` bytes, counted from now. `skip` lets so many sightings pass; `times` is how often it acts.
   *
   * `action` is 'reset', 'hang', 'dropReply', 'hangReply', or a function that gets the connection (which
   * has those four methods). The bytes that set it off are held back until the function has finished.
   * Resolves once it has acted for the first time.
   */
  when({ from = 'client', pattern = undefined, bytes = undefined, skip = 0, times = 1 }, action = () => {}) {
    return new Promise((acted, failed) => {
      this.#rules.add({ from, pattern, bytes, skip, times, action, acted, failed, seen: new WeakMap() });
    });
  }

  async inspect(link, from, chunk) {
    this.bytes[from] += chunk.length;
    for (const rule of this.#rules) {
      if (rule.from !== from || !isSighting(rule, link, chunk) || rule.skip-- > 0) continue;
      if (--rule.times <= 0) this.#rules.delete(rule);
      const act = async () => (typeof rule.action === 'string' ? link[rule.action]() : rule.action(link));
      await act().then(rule.acted, rule.failed);
    }
  }

  close() {
    return this.refuse();
  }
}

/** Keeps the end of what came before, since a pattern may be split between chunks. */
function isSighting(rule, link, chunk) {
  const before = rule.seen.get(link) ?? { bytes: 0, tail: '' };
  const bytes = before.bytes + chunk.length;
  const text = rule.pattern === undefined ? '' : before.tail + chunk.toString('latin1');
  const found =
    rule.pattern === undefined
      ? bytes >= rule.bytes
      : typeof rule.pattern === 'string'
        ? text.includes(Buffer.from(rule.pattern).toString('latin1'))
        : text.search(rule.pattern) >= 0;
  rule.seen.set(link, found ? undefined : { bytes, tail: text.slice(-4096) });
  return found;
}

/** A TCP proxy in front of one of the tests' own servers: `startFaultProxy(site.env.DATABASE_URL)`. */
export async function startFaultProxy(targetUrl) {
  const target = new URL(targetUrl);
  if (target.hostname !== LOOPBACK) throw new Error(`The fault proxy stays on ${LOOPBACK}`);
  const proxy = new FaultProxy(target, await freePort());
  await proxy.restore();
  return proxy;
}
