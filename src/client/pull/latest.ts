import { z } from 'zod';
import { Manifest } from '../../requests/manifest-schema.js';
import { storableLine } from '../../support/text.js';
import { type Answer, type Api, retryAfterMs } from '../api.js';

const Archive = z.object({
  url: z.url({ protocol: /^https?$/ }),
  contentType: z.string(),
  path: z.string().nullable(),
  size: z.int().nonnegative(),
  sha256: z.string().regex(/^[\da-f]{64}$/),
  warnings: z.array(z.string()),
});
export type Archive = z.output<typeof Archive>;

const Pending = z.object({
  state: z.string(),
  position: z.number().nullable(),
  progress: z.object({ percent: z.number(), waitingFor: z.string().nullable() }).nullable(),
});

/** A name may be PROJECT/NAME. The project goes in the query, since some proxies decode or refuse an encoded slash. */
export function savedPath(fullName: string, route: string, build?: string): string {
  const [, project, name = ''] = /^(?:(.*)\/)?(.*)$/s.exec(fullName) ?? [];
  const query = String(new URLSearchParams({ ...(project && { project }), ...(build && { build }) }));
  return `/saved/${encodeURIComponent(name)}/${route}${query && `?${query}`}`;
}

export async function waitForLatest(api: Api, name: string): Promise<Archive> {
  const answer = await askUntilBuilt(api, name, 'latest');
  const archive = answer.status === 302 && Archive.safeParse(answer.body).data;
  if (!archive) throw api.refusal(answer);
  return archive;
}

export async function waitForManifest(api: Api, name: string): Promise<Manifest> {
  return api.bodyOf(await askUntilBuilt(api, name, 'manifest'), Manifest);
}

/** Returns the first answer that is not about a pending build. */
async function askUntilBuilt(api: Api, name: string, route: 'latest' | 'manifest'): Promise<Answer> {
  for (let build: string | undefined; ; ) {
    const answer = await api.send({ path: savedPath(name, route, build) });
    const pending = answer.status === 202 && Pending.safeParse(answer.body).data;
    if (!pending) return answer;
    build = /[?&]build=(\d+)$/.exec(answer.headers.get('location') ?? '')?.[1] ?? build;
    await api.wait(stateOf(pending), retryAfterMs(answer), pending.progress?.percent);
  }
}

function stateOf({ state, position, progress }: z.output<typeof Pending>): string {
  if (progress?.waitingFor) return storableLine(`waiting for the ${progress.waitingFor}`);
  return storableLine(position === null ? state : `${state}, place ${position}`);
}
