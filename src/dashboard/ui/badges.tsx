import type { GroupStatus } from '../../server/model.ts';
import type { Severity } from '../../wire/attributes.ts';

export function StatusBadge({ status }: { status: GroupStatus }) {
  return <span class={`badge badge-${status}`}>{status}</span>;
}

export function SeverityBadge({ severity }: { severity: Severity }) {
  return <span class={`badge badge-${severity}`}>{severity}</span>;
}

/** Each severity has its own shape as well as its own colour. */
export function SeverityMark({ severity }: { severity: Severity }) {
  return <span class={`mark mark-${severity}`} role="img" aria-label={severity} title={severity} />;
}

export function PublicKeyBadge() {
  return (
    <span class="badge badge-public" title="It came by a public key, so anybody may have sent it.">
      Public key
    </span>
  );
}
