import { z } from 'zod';
import type { ProjectReport, ShownProject } from '../requests/project-report.js';
import type { Api } from './api.js';

/** The projects that the token reaches. */
export interface Projects {
  list(): Promise<ProjectReport[]>;
  /** Gives each language's completion, outdated translations and errors. */
  show(name: string): Promise<ShownProject>;
}

// The OpenAPI document has the whole shapes. These only tell our answer from another server's or an older release's.
const List = z.object({ items: z.array(z.looseObject({ source: z.string() })) });
const Shown = z.looseObject({ source: z.string(), series: z.array(z.unknown()) });

export function projectCalls(api: Api): Projects {
  return {
    list: async () => (await api.read({ path: '/projects' }, List)).items as unknown as ProjectReport[],
    show: async (name) =>
      (await api.read({ path: `/projects/${encodeURIComponent(name)}` }, Shown)) as unknown as ShownProject,
  };
}
