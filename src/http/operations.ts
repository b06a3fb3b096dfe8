import { exportDetails, noSuchProject, visibleExport, visibleExports } from '../operations/as-token.js';
import { listProjectReports, showProject } from '../requests/project-report.js';
import { cancelExport, revokeLink, toRequest } from '../requests/submit.js';
import { covers } from '../requests/tokens.js';
import { IMPORT_OPERATIONS } from './import-operations.js';
import { type Operation, operation, queue } from './operation.js';
import { Problem } from './problem.js';
import { SAVED_OPERATIONS } from './saved-operations.js';
import * as schemas from './schemas.js';

export const OPERATIONS: readonly Operation[] = [
  operation({
    id: 'createExport',
    method: 'post',
    path: '/exports',
    summary: 'Queue an export, or find the identical one that is still waiting',
    body: schemas.ExportRequest,
    answer: schemas.ExportDetails,
    queues: true,
    problems: ['too-large', 'not-json', 'invalid', 'unknown', 'key-reused', 'pending-limit'],
    run: (call) => queue(call, { request: toRequest(call.body) }),
  }),
  operation({
    id: 'listExports',
    method: 'get',
    path: '/exports',
    summary: 'List exports, newest first',
    query: schemas.ListQuery,
    answer: schemas.ExportList,
    problems: ['invalid'],
    run: (call) => visibleExports(call, call.query),
  }),
  operation({
    id: 'getExport',
    method: 'get',
    path: '/exports/{id}',
    summary: "Get an export's state, place in the queue, progress and result",
    answer: schemas.ExportDetails,
    problems: ['not-found'],
    run: (call) => exportDetails(call, call.subject),
  }),
  operation({
    id: 'cancelExport',
    method: 'post',
    path: '/exports/{id}/cancel',
    summary: 'Cancel a pending export',
    answer: schemas.ExportDetails,
    problems: ['not-found', 'conflict'],
    async run(call) {
      const { id } = await visibleExport(call, call.subject);
      await cancelExport(call.primary, id);
      return exportDetails(call, id);
    },
  }),
  operation({
    id: 'retryExport',
    method: 'post',
    path: '/exports/{id}/retry',
    summary: 'Queue an ended export again, under a new id',
    answer: schemas.ExportDetails,
    queues: true,
    problems: ['not-found', 'conflict', 'invalid', 'unknown', 'key-reused', 'pending-limit'],
    run: (call) => queue(call, { retry: call.subject }),
  }),
  operation({
    id: 'revokeLink',
    method: 'post',
    path: '/exports/{id}/revoke',
    summary: "End an export's link, and have its archive deleted",
    answer: schemas.ExportDetails,
    problems: ['not-found', 'conflict'],
    async run(call) {
      const { id } = await visibleExport(call, call.subject);
      await revokeLink(call.primary, id);
      return exportDetails(call, id);
    },
  }),
  operation({
    id: 'listProjects',
    method: 'get',
    path: '/projects',
    summary: 'List the projects, with their series, source, languages and last import',
    answer: schemas.ProjectList,
    problems: [],
    run: async ({ replica, primary, grant }) => ({
      items: await listProjectReports(replica, primary, grant.projects),
    }),
  }),
  operation({
    id: 'getProject',
    method: 'get',
    path: '/projects/{project}',
    summary:
      "Get a project's components, and its languages with their completion, outdated messages and errors",
    answer: schemas.Project,
    problems: ['not-found', 'invalid'],
    async run({ replica, primary, grant, subject, timeoutMs }) {
      const project = covers(grant, subject) && (await showProject(replica, primary, subject, timeoutMs / 2));
      if (!project) throw new Problem('not-found', noSuchProject(subject));
      return project;
    },
  }),
  ...SAVED_OPERATIONS,
  ...IMPORT_OPERATIONS,
];
