// The languages and components that the form offers, with how each language stands.
import { RefusedError } from '../../db/refusal.js';
import { languageTag } from '../../messages/language.js';
import { assertCovers, noSuchProject } from '../../operations/as-token.js';
import { countFindings, type FindingCounts } from '../../requests/project-findings.js';
import { CountCache, describeProject, type LanguageCompletion } from '../../requests/projects.js';
import type { TokenVisit } from '../visit.js';

const COUNTS = new CountCache(3000, 5 * 60_000);
/** Findings come from checking every message, so a larger project is checked only when the visitor asks. */
const MOST_CHECKED_UNASKED = 20_000;
const CHECK_MS = { unasked: 3000, asked: 10_000 };

export interface LanguageChoice {
  language: string;
  /** A language has none if it is new, or if the export holds several projects. */
  completion?: LanguageCompletion | undefined;
  findings?: FindingCounts | undefined;
}

export interface Choices {
  projects: string[];
  series: string;
  allSeries: string[];
  languages: LanguageChoice[];
  components: string[];
  hasFindings: boolean;
}

/** What is ticked is always offered, even if the project lacks it, so that the form drops nothing by itself. */
export async function choicesFor({ replica, grant, values }: TokenVisit): Promise<Choices> {
  const projects = values.has('project') ? values.getAll('project') : [''];
  assertCovers(grant, projects);
  const wanted = values.get('series') ?? 'main';
  const described = [];
  for (const name of projects) {
    const all = (await describeProject(replica, name, COUNTS))?.series ?? [];
    const series = all.find((each) => each.name === wanted) ?? all[0];
    if (!series) throw new RefusedError('unknown', noSuchProject(name), 'projects');
    described.push({ ...series, project: name, allSeries: all.map((each) => each.name) });
  }
  const [{ project, name: series, allSeries, languages }] = described as [(typeof described)[number]];
  const completions = described.length === 1 ? languages : [];

  const isAsked = values.has('findings');
  const isSmall = completions.reduce((sum, { messages }) => sum + messages, 0) <= MOST_CHECKED_UNASKED;
  const until = performance.now() + CHECK_MS[isAsked ? 'asked' : 'unasked'];
  const isChecked = completions.length > 0 && (isAsked || isSmall);
  const findings = isChecked ? await countFindings(replica, { project, series, until }) : null;

  const codes = described.flatMap((each) => each.languages.map(({ language }) => language));
  return {
    projects,
    series,
    allSeries,
    languages: [...new Set([...codes, ...values.getAll('languages')])].map((language) => ({
      language,
      completion: completions.find((each) => each.language === language),
      findings: findings?.get(languageTag(language)),
    })),
    components: [
      ...new Set([...described.flatMap((each) => each.components), ...values.getAll('components')]),
    ],
    hasFindings: completions.length === 0 || Boolean(findings?.size),
  };
}
