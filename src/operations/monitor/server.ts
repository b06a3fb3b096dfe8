import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { errorMessage, UserError } from '../../support/errors.js';

export const BOARD_PATH = '/queues';
const METRICS_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

export interface MonitorRoutes {
  /** Each gives its problems, and passes when there are none. */
  liveness(): string[];
  readiness(): Promise<string[]>;
  metrics(): Promise<string>;
  board(): RequestListener | undefined;
  onError(error: unknown): void;
}

export function reply(
  response: ServerResponse,
  status: number,
  text: string,
  headers: Record<string, string> = {},
): void {
  response.writeHead(status, {
    'Content-Type': 'text/plain; charset=utf-8',
    'Cache-Control': 'no-store',
    'X-Content-Type-Options': 'nosniff',
    ...headers,
  });
  response.end(text);
}

function replyWithProblems(response: ServerResponse, problems: string[]): void {
  reply(response, problems.length > 0 ? 503 : 200, `${problems.join('\n') || 'ok'}\n`);
}

async function route(
  routes: MonitorRoutes,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const [path = ''] = (request.url ?? '').split('?');
  const board = `${path}/`.startsWith(`${BOARD_PATH}/`) ? routes.board() : undefined;
  if (request.method !== 'GET' && request.method !== 'HEAD') {
    reply(response, 405, 'Nothing can be changed here.\n', { Allow: 'GET, HEAD' });
  } else if (path === '/healthz') replyWithProblems(response, routes.liveness());
  else if (path === '/readyz') replyWithProblems(response, await routes.readiness());
  else if (path === '/metrics')
    reply(response, 200, await routes.metrics(), { 'Content-Type': METRICS_TYPE });
  else if (board) board(request, response);
  else reply(response, 404, `Try /healthz, /readyz, /metrics or, with OPERATOR_TOKEN, ${BOARD_PATH}.\n`);
}

export interface MonitorServer {
  port: number;
  close(): Promise<void>;
}

export async function serveMonitor(
  host: string,
  port: number,
  routes: MonitorRoutes,
): Promise<MonitorServer> {
  const server = createServer((request, response) => {
    route(routes, request, response).catch((error: unknown) => {
      routes.onError(error);
      if (response.headersSent) response.destroy();
      else reply(response, 500, "See the worker's log.\n");
    });
  });
  await once(server.listen(port, host), 'listening').catch((error: unknown) => {
    throw new UserError(
      `MONITOR_HOST and MONITOR_PORT cannot be used: ${errorMessage(error)}. Each worker on a host needs a port of its own.`,
    );
  });
  server.on('error', routes.onError).unref();
  return {
    port: (server.address() as AddressInfo).port,
    async close(): Promise<void> {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}
