import type { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import type { CallToolResult } from '@modelcontextprotocol/sdk/types.js';
import { z } from 'zod';
import { type Brief, BUDGET } from '../../display/brief/budget.ts';
import { markdownOf } from '../../display/brief/markdown.ts';
import type { Source } from '../source.ts';
import { describeError, describeNews, describeSearch, describeTrace, resolveGroup } from './answers.ts';

type Open = () => Promise<Source>;

const READS = { readOnlyHint: true, openWorldHint: false };

const QUERY_LANGUAGE =
  'Words or a pasted message, and filters: id:payment.* type:timeout service:shop env:production release:2.4.0 ' +
  'severity:fatal status:unresolved user:42 route:/users/:id fingerprint:X trace:X attr.KEY:VALUE since:2h until:30m. ' +
  'Every term must match. OR joins the two terms beside it, and a leading - leaves a term out.';

const limit = z.int().min(1).max(100).default(10).describe('The most rows in each list.');
const max_length = z
  .int()
  .min(BUDGET.least)
  .max(BUDGET.most)
  .default(BUDGET.usual)
  .describe('The most characters in the answer. Raise it to see what was left out.');
const identifier = z.string().trim().min(1).max(1000);

export function addReadingTools(server: McpServer, open: Open): void {
  server.registerTool(
    'search_errors',
    {
      title: 'Search errors',
      description: 'Lists the groups of errors that match a query, and their latest occurrences.',
      inputSchema: {
        query: z.string().default('').describe(QUERY_LANGUAGE),
        sort: z.enum(['lastSeen', 'firstSeen', 'count']).default('lastSeen').describe('The order of the groups.'),
        limit,
        max_length,
      },
      annotations: READS,
    },
    async (input) => resultOf(await describeSearch(await open(), input), input.max_length),
  );
  server.registerTool(
    'get_error',
    {
      title: 'Get an error',
      description:
        'All that is known about one error: its causes, stack, source lines, local variables, request, user and ' +
        'breadcrumbs, the other errors in its trace, and how often its group occurs.',
      inputSchema: {
        id: identifier.describe('An event id, or the fingerprint of a group for its latest occurrence.'),
        max_length,
      },
      annotations: READS,
    },
    async (input) => resultOf(await describeError(await open(), input.id), input.max_length),
  );
  server.registerTool(
    'get_trace',
    {
      title: 'Get a trace',
      description: 'The spans, logs and errors of one request or job, across services.',
      inputSchema: { trace_id: identifier.describe('32 hex digits, as get_error gives them.'), max_length },
      annotations: READS,
    },
    async (input) => resultOf(await describeTrace(await open(), input.trace_id), input.max_length),
  );
  server.registerTool(
    'whats_new',
    {
      title: 'What is new',
      description:
        'The groups that first appeared since a time, the regressed ones that occurred since then, and the most ' +
        'frequent of the other unresolved ones. Use it after a deploy or a test run.',
      inputSchema: {
        since: z.string().default('24h').describe('A duration such as 15m, 2h or 7d, or a time in ISO 8601.'),
        query: z.string().default('').describe('Narrows the errors as in search_errors, such as env:production.'),
        limit,
        max_length,
      },
      annotations: READS,
    },
    async (input) => resultOf(await describeNews(await open(), input), input.max_length),
  );
}

export function addResolveTool(server: McpServer, open: Open): void {
  server.registerTool(
    'resolve_error',
    {
      title: 'Resolve a group',
      description: 'Marks a group as resolved, once its cause is fixed. If it occurs again, it becomes regressed.',
      inputSchema: {
        id: identifier.describe('The fingerprint of the group, or the event id of one of its occurrences.'),
        next_release: z
          .boolean()
          .default(false)
          .describe('The fix is not deployed yet, so errors from the releases seen so far do not count.'),
      },
      annotations: { readOnlyHint: false, destructiveHint: false, idempotentHint: true, openWorldHint: false },
    },
    async (input) => resultOf(await resolveGroup(await open(), input.id, input.next_release), BUDGET.usual),
  );
}

function resultOf(brief: Brief, budget: number): CallToolResult {
  return { content: [{ type: 'text', text: markdownOf(brief, budget) }] };
}
