// The typed client for a program that has a token and no database. Each call loads what it needs.

import type { Manifest } from '../requests/manifest-schema.js';
import type { Api, ApiOptions } from './api.js';
import type { Projects } from './projects.js';
import type { Difference, Pulled } from './pull/pull.js';
import type { Imports } from './push/imports.js';
import type { PushChoices, Pushed } from './push/push.js';
import type { RepositorySettings } from './repository/settings-schema.js';

export const DEFAULT_TIMEOUT_SECONDS = 1800;
export const DEFAULT_PULL_MEBIBYTES = 4096;

export interface HttpClientOptions {
  /** The address of `l10n-export serve`. */
  url: string;
  token: string;
  /** How long one call may wait for the server. The default is 1800. */
  timeoutSeconds?: number | undefined;
  /** Stops the client's calls. */
  signal?: AbortSignal | undefined;
}

export type PushRequest = PushChoices &
  Pick<RepositorySettings, 'project' | 'include' | 'exclude' | 'syntax'>;

export interface PullRequest {
  /** Write nothing, and only list what differs. */
  check?: boolean | undefined;
  /** Replace files that have local changes too. */
  force?: boolean | undefined;
}

/** A call that the server refuses throws an `ApiError`, which has the HTTP status. */
export interface HttpClient {
  /** Does what `l10n-export push PATH` does, with the choices of l10n-export.json. A failed import gives an `error`. */
  push(path: string, request?: PushRequest): Promise<Pushed>;
  /** Does what `l10n-export pull NAME -o FOLDER` does. It throws, and writes nothing, if local work would be lost. */
  pull(name: string, folder: string, request?: PullRequest): Promise<Pulled & { differences: Difference[] }>;
  /** Lists a saved export's files as of the call, with a link to each. It waits if they have to be built. */
  manifest(name: string): Promise<Manifest>;
  imports: Imports;
  projects: Projects;
}

export function createHttpClient({
  url,
  token,
  timeoutSeconds = DEFAULT_TIMEOUT_SECONDS,
  signal,
}: HttpClientOptions): HttpClient {
  if (!url || !token) throw new TypeError('createHttpClient needs a url and a token.');
  const options = async (): Promise<ApiOptions> => ({
    url: (await import('./api.js')).parseServerUrl(url),
    token,
    timeoutSeconds,
    signal: signal ?? new AbortController().signal,
    onWait(): void {},
  });
  const api = async (): Promise<Api> => new (await import('./api.js')).Api(await options(), 'answer');
  const imports = async (): Promise<Imports> => (await import('./push/imports.js')).importCalls(await api());
  const projects = async (): Promise<Projects> => (await import('./projects.js')).projectCalls(await api());
  return {
    async push(path, request = {}): Promise<Pushed> {
      const [{ findImportTarget }, { push }] = await Promise.all([
        import('./repository/import-target.js'),
        import('./push/push.js'),
      ]);
      return push(await findImportTarget(path, request), { ...(await options()), onSent(): void {} });
    },
    async pull(name, folder, { check = false, force = false } = {}): ReturnType<HttpClient['pull']> {
      const { pull } = await import('./pull/pull.js');
      const differences: Difference[] = [];
      const pulled = await pull({
        ...(await options()),
        ...{ name, folder, check, force, mostBytes: DEFAULT_PULL_MEBIBYTES * 2 ** 20 },
        onBytes(): void {},
        onDifference: (difference) => void differences.push(difference),
      });
      return { ...pulled, differences };
    },
    manifest: async (name) => (await import('./pull/latest.js')).waitForManifest(await api(), name),
    projects: {
      list: async () => (await projects()).list(),
      show: async (name) => (await projects()).show(name),
    },
    imports: {
      create: async (request) => (await imports()).create(request),
      upload: async (id, sha256, bytes) => (await imports()).upload(id, sha256, bytes),
      commit: async (id) => (await imports()).commit(id),
      status: async (id) => (await imports()).status(id),
    },
  };
}
