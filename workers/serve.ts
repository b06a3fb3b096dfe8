import { once } from 'node:events';
import { createServer, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Primary } from '../src/db/primary.js';
import type { DevPages } from '../src/embedded/dev.js';
import { createApp, reportError } from '../src/http/app.js';
import { createLog, type Logger } from '../src/log/log.js';
import { Outages } from '../src/log/outages.js';
import { newSecret } from '../src/requests/sign-ins.js';
import { createToken, revokeToken } from '../src/requests/tokens.js';
import { type Environment, loadSettings } from '../src/settings/load.js';
import { errorMessage, UserError } from '../src/support/errors.js';
import { isUpload } from '../src/support/read-body.js';
import { pause, withTimeLimit } from '../src/support/time.js';
import { webRouter } from '../src/web/router.js';
import { Backends, SERVE_SETTINGS } from './serve-backends.js';
import { PublishedSite } from './serve-published.js';

/** The largest file arrives in this time at 110 kB a second. */
const UPLOAD_MS = 10 * 60_000;

export interface ServeOptions {
  host: string;
  port: number;
  rateLimit: number;
  proxies: number;
  /** How long a request may take, in seconds. */
  timeout: number;
}

export interface RunningServer {
  origin: string;
  stop(reason: string): Promise<void>;
}

/** Serves the API, the pages, published files and the links in mails until SIGTERM or SIGINT. */
export async function serve(options: ServeOptions): Promise<void> {
  const stopRequested = new Promise<string>((resolve) =>
    process.on('SIGTERM', resolve).on('SIGINT', resolve),
  );
  const server = await startServer(process.env, options);
  await server.stop(await stopRequested);
}

async function startServer(env: Environment, options: ServeOptions, logger?: Logger): Promise<RunningServer> {
  const settings = loadSettings(SERVE_SETTINGS, env);
  const log = createLog(settings.LOG_LEVEL, logger);
  const outages = new Outages(log);
  const backends = new Backends(settings, outages, options.timeout * 1000, env);
  await backends.check();

  const basePath = settings.PUBLIC_URL ? new URL(settings.PUBLIC_URL).pathname.replace(/\/+$/, '') : '';
  const http = { ...options, basePath, log, outages, services: () => backends.forRequest() };
  const pages = webRouter({
    basePath,
    publicUrl: settings.PUBLIC_URL,
    operatorToken: settings.OPERATOR_TOKEN,
    rateLimit: options.rateLimit,
    servicesOf: (response) => response.locals.services,
    restartClock(_request, response, next): void {
      response.locals.services = backends.forRequest();
      next();
    },
    figures: backends.figures,
    onError: (error, request, response) => reportError(http, error, request, response),
  });
  const app = createApp(http, pages);
  const requestTimeout = Math.ceil(options.timeout * 1000);
  // Idle connections outlast a load balancer's usual 60 s, so that it never sends into one that is closing.
  const limits = {
    requestTimeout: requestTimeout + UPLOAD_MS,
    headersTimeout: requestTimeout,
    connectionsCheckingInterval: 500,
    keepAliveTimeout: 65_000,
  };
  const published = new PublishedSite(backends, basePath, log, outages);
  const server = createServer(limits, (request, response) => {
    if (!published.files.handle(request, response)) app(request, response);
  });
  limitArrival(server, requestTimeout);
  const drain = drainer(server);
  await once(server.listen(options.port, options.host), 'listening').catch((error: unknown) => {
    throw new UserError(`Cannot listen: ${errorMessage(error)}. Choose another --port or --host.`);
  });
  const { address: host, port } = server.address() as AddressInfo;
  const origin = `http://${host.includes(':') ? `[${host}]` : host}:${port}`;
  const { PUBLIC_URL } = settings;
  await published.announce(PUBLIC_URL ? new URL(PUBLIC_URL).origin + basePath : origin, Boolean(PUBLIC_URL));
  log.event('serve.started', `Listening on ${origin}`, { host, port });

  async function stop(reason: string): Promise<void> {
    const graceMs = settings.SHUTDOWN_GRACE_SECONDS * 1000;
    const clean = await withTimeLimit(0.7 * graceMs, drain).then(
      () => true,
      () => false,
    );
    published.stop();
    server.closeAllConnections();
    await withTimeLimit(0.2 * graceMs, () => backends.close()).catch(() => {});
    log.event('serve.stopped', clean ? 'Stopped.' : 'Stopped, and cut off requests that were still open.', {
      reason,
      clean,
    });
  }
  return { origin, stop };
}

/** Node has one time limit for every request, which must suit uploads. This holds all others to a shorter one. */
function limitArrival(server: Server, ms: number): void {
  server.on('request', (request, response) => {
    const timer = setTimeout(() => {
      if (request.complete || (isUpload(request) && !response.headersSent)) return;
      if (!response.headersSent)
        request.socket.write('HTTP/1.1 408 Request Timeout\r\nConnection: close\r\n\r\n');
      request.socket.destroySoon();
    }, ms).unref();
    request.once('close', () => clearTimeout(timer));
  });
}

/** Returns a function that takes no more connections, and resolves when no request is under way. */
function drainer(server: Server): () => Promise<void> {
  const open = new Set<ServerResponse>();
  server.prependListener('request', (_request, response) => {
    open.add(response.once('close', () => open.delete(response)));
    if (!server.listening) response.shouldKeepAlive = false;
  });
  return async () => {
    server.close();
    for (const response of open) response.shouldKeepAlive = false;
    while (open.size > 0) await pause(10);
  };
}

const TOKEN_NAME = 'l10n-export dev';

/** Serves the pages beside a local stack. Only a token's hash is kept, so each start makes a new one. */
export async function serveDevPages(env: Environment, port: number): Promise<DevPages> {
  const primary = new Primary(env.DATABASE_URL ?? '', { role: 'dev' });
  const token = await revokeToken(primary, TOKEN_NAME)
    .catch((error: unknown) => {
      if (!(error instanceof UserError)) throw error;
    })
    .then(() => createToken(primary, TOKEN_NAME, { projects: null, write: true, import: true }))
    .finally(() => primary.close());
  const operatorToken = newSecret();
  const onlyErrors = {
    info(): void {},
    warn(): void {},
    error: (_: object, message: string): void => console.error(message),
  };
  const { origin, stop } = await startServer(
    {
      ...env,
      PUBLIC_URL: `http://127.0.0.1:${port}`,
      OPERATOR_TOKEN: operatorToken,
      SHUTDOWN_GRACE_SECONDS: '2',
    },
    { host: '127.0.0.1', port, rateLimit: 6000, proxies: 0, timeout: 60 },
    onlyErrors,
  );
  return { origin, token, operatorToken, stop: () => stop('dev') };
}
