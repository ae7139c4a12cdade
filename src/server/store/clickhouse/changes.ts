import type { Alert } from '../../model.ts';
import type { Changes } from '../store.ts';
import type { Connection } from './connection.ts';
import { groupsNamed } from './groups.ts';

const LATEST = `
  SELECT (SELECT toUnixTimestamp64Micro(max(StoredAt)) FROM faultline_statuses) AS statuses,
    (SELECT toUnixTimestamp64Micro(max(ChangedAt)) FROM faultline_groups) AS events`;

// Several copies may notice the same thing. Only the first notice counts.
const NOTICED = `
  SELECT Fingerprint, if(Status = 'open', 'new', 'regressed') AS reason, toUnixTimestamp64Micro(min(StoredAt)) AS at
  FROM faultline_statuses WHERE Status = 'regressed' OR toUnixTimestamp64Micro(DecidedAt) = 0
  GROUP BY Fingerprint, Status, DecidedAt HAVING at > {before:Int64} AND at <= {statuses:Int64} ORDER BY at LIMIT 100`;

export async function changesSince(db: Connection, earlier?: string): Promise<Changes> {
  const [{ statuses, events } = { statuses: 0, events: 0 }] = await db.select<{ statuses: number; events: number }>(
    LATEST,
  );
  const revision = `${statuses}-${events}`;
  const before = Number.parseInt(earlier ?? '', 10);
  if (!(before < statuses)) return { revision, alerts: [] };

  const notices = await db.select<{ Fingerprint: string; reason: Alert['reason'] }>(NOTICED, { before, statuses });
  const groups =
    notices.length > 0
      ? await groupsNamed(
          db,
          notices.map(({ Fingerprint }) => Fingerprint),
        )
      : [];
  const alerts = notices.flatMap(({ Fingerprint, reason }) =>
    groups.filter((group) => group.fingerprint === Fingerprint).map((group) => ({ reason, group }) as Alert),
  );
  return { revision, alerts };
}
