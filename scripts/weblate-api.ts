// The part of Weblate's REST API that compare-weblate.ts uses.

import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';

const TASK_SECONDS = 1800;
const STATES = { needsEditing: 10, translated: 20, approved: 30 };

export interface Component {
  slug: string;
  file_format: string;
  is_glossary: boolean;
  restricted: boolean;
  category?: string | null;
  translations_url: string;
}

export interface Translation {
  filename: string;
  language_code: string;
  is_source: boolean;
  file_url: string;
  units_list_url: string;
}

interface Page<Item> {
  next: string | null;
  results: Item[];
}

export class WeblateApi {
  private readonly base: URL;

  constructor(
    url: string,
    private readonly token: string,
    private readonly project: string,
  ) {
    this.base = new URL(url.replace(/\/*$/, '/api/'));
  }

  /** Each component is "slug,format,folder,mask[,base file]". Its folder is uploaded as a zip file. */
  async createProject(components: readonly string[]): Promise<void> {
    const { project: slug } = this;
    await this.send('POST', 'projects/', {
      name: slug,
      slug,
      web: 'https://example.org/',
      translation_review: true,
    });
    for (const component of components) {
      const [name = '', file_format = '', folder = '', filemask = '', template = ''] = component.split(',');
      const form = new FormData();
      const fields = {
        name,
        slug: name,
        file_format,
        filemask,
        template,
        new_lang: 'none',
        vcs: 'local',
        repo: 'local:',
      };
      for (const [field, value] of Object.entries(fields)) form.set(field, value);
      const zip = execFileSync('zip', ['-qr', '-', '.', '-i', filemask, ...(template ? [template] : [])], {
        cwd: folder,
        maxBuffer: 2 ** 30,
      });
      form.set('zipfile', new Blob([zip]), 'files.zip');
      const made = await this.send('POST', `projects/${slug}/components/`, form);
      const { task_url } = (await made.json()) as { task_url?: string | null };
      for (
        let waited = 0;
        task_url && !(await this.get<{ completed: boolean }>(task_url)).completed;
        waited++
      ) {
        if (waited > TASK_SECONDS) throw new Error(`Weblate has not loaded ${name} in ${TASK_SECONDS} s.`);
        await sleep(1000);
      }
    }
  }

  /** In each of three languages it edits one string, approves one, and marks one as needing editing. */
  async changeSomeStrings(component: Component): Promise<void> {
    const translations = (await this.translations(component)).filter(({ is_source }) => !is_source);
    for (const { units_list_url } of translations.slice(0, 3)) {
      const { results } = await this.get<Page<{ url: string; target: string[] }>>(
        `${units_list_url}?q=state:translated`,
      );
      for (const [n, state] of Object.values(STATES).entries()) {
        const unit = results[n];
        const added = state === STATES.translated ? ' "é" & more' : '';
        if (unit)
          await this.send('PATCH', unit.url, { state, target: unit.target.map((text) => text + added) });
      }
    }
  }

  components(): Promise<Component[]> {
    return this.all(`projects/${this.project}/components/`);
  }

  translations({ translations_url }: Component): Promise<Translation[]> {
    return this.all(translations_url);
  }

  async downloadFile({ file_url }: Translation): Promise<Uint8Array> {
    return new Uint8Array(await (await this.send('GET', file_url)).arrayBuffer());
  }

  /** This needs Weblate 5.5. It also makes Weblate write its pending edits to the files. */
  async downloadProject(): Promise<void> {
    await (await this.send('GET', `projects/${this.project}/file/`)).arrayBuffer();
  }

  private async all<Item>(first: string): Promise<Item[]> {
    const items: Item[] = [];
    for (let next: string | null = first; next; ) {
      const page: Page<Item> = await this.get(next);
      items.push(...page.results);
      next = page.next;
    }
    return items;
  }

  private async get<Answer>(path: string): Promise<Answer> {
    return (await (await this.send('GET', path)).json()) as Answer;
  }

  /** Weblate's links name the host in its own settings. The token goes only to the host that the user gave. */
  private async send(method: string, path: string, body?: object): Promise<Response> {
    const { pathname, search } = new URL(path, this.base);
    const isJson = body !== undefined && !(body instanceof FormData);
    const response = await fetch(`${this.base.origin}${pathname}${search}`, {
      method,
      headers: {
        authorization: `Token ${this.token}`,
        ...(isJson && { 'content-type': 'application/json' }),
      },
      body: isJson ? JSON.stringify(body) : (body as FormData | undefined),
    });
    if (!response.ok)
      throw new Error(`${method} ${pathname}: ${response.status} ${(await response.text()).slice(0, 500)}`);
    return response;
  }
}
