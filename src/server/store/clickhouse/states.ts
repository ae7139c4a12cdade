import type { GroupState } from '../lifecycle.ts';
import type { Connection, Parameters } from './connection.ts';

/** Each group's latest decision, and the regressions from it. A regression from version 1 may name no environment. */
export const STATES = `(
  SELECT Fingerprint, toUnixTimestamp64Micro(max(DecidedAt)) AS DecidedMicros, argMax(Decided, DecidedAt) AS Decision,
    argMax(DecidedTerms, DecidedAt) AS Terms, argMax(Regressions, DecidedAt) AS RegressedIn
  FROM (
    SELECT Fingerprint, DecidedAt, toString(minIf(Status, Status != 'regressed')) AS Decided, max(Conditions) AS DecidedTerms,
      groupUniqArrayArray(Environments) AS Named, if(empty(Named) AND countIf(Status = 'regressed') > 0, [''], Named) AS Regressions
    FROM faultline_statuses GROUP BY Fingerprint, DecidedAt)
  GROUP BY Fingerprint)`;

/** ClickHouse's clock orders the decisions, since the clocks of several copies may differ. */
export type StoredState = GroupState & { readonly decidedMicros: number };

interface StateRow {
  readonly Fingerprint: string;
  readonly DecidedMicros: number;
  readonly Decision: GroupState['status'];
  readonly Terms: string;
  readonly RegressedIn: string[];
}

/** The states of those of some groups that have one. `fingerprints` is the right side of an IN. */
export async function statesOf(
  db: Connection,
  fingerprints: string,
  parameters: Parameters,
): Promise<Map<string, StoredState>> {
  const rows = await db.select<StateRow>(
    `SELECT * FROM ${STATES} WHERE DecidedMicros > 0 AND Fingerprint IN ${fingerprints}`,
    parameters,
  );
  return new Map(
    rows.map(({ Fingerprint, DecidedMicros, Decision, Terms, RegressedIn }) => [
      Fingerprint,
      {
        ...JSON.parse(Terms || '{}'),
        status: Decision,
        decidedAt: Math.floor(DecidedMicros / 1000),
        decidedMicros: DecidedMicros,
        regressedIn: RegressedIn,
      },
    ]),
  );
}

/** The rows of faultline_statuses that give a group a state. Writing them twice changes nothing. */
export function stateRowsOf(Fingerprint: string, state: StoredState): object[] {
  const { status, decidedAt, decidedMicros, regressedIn = [], ...conditions } = state;
  const DecidedAt = String(decidedMicros).replace(/\d{6}$/, '.$&');
  const decision = { Fingerprint, DecidedAt, Status: status, Conditions: JSON.stringify(conditions) };
  const regression = { Fingerprint, DecidedAt, Status: 'regressed', Environments: regressedIn };
  return regressedIn.length > 0 ? [decision, regression] : [decision];
}
