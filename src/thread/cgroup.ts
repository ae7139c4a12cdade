import { statSync } from 'node:fs';
import { readKernelFile } from '../internals/kernel-file.ts';

/** What Linux says about the memory of a control group, which is usually the container. */
export interface Cgroup {
  readonly folder: string;
  /** A restarted container has a new group under the same path. This tells the two apart. */
  readonly inode: number;
  /** How many processes of the group the kernel has killed for want of memory. */
  readonly oomKills: number;
  readonly usage: number;
  /** Absent if there is no limit. */
  readonly limit?: number;
}

const MOUNT = '/sys/fs/cgroup';
/** The files of cgroup version 2, and of version 1. */
const VERSIONS = [
  { events: 'memory.events', usage: 'memory.current', limit: 'memory.max' },
  { events: 'memory.oom_control', usage: 'memory.usage_in_bytes', limit: 'memory.limit_in_bytes' },
];

/** The group of this process, if there is one that accounts for memory. */
export function ownCgroup(): Cgroup | undefined {
  const groups = readKernelFile('/proc/self/cgroup') ?? '';
  const first = /^\d+:memory:(.*)$/m.exec(groups)?.[1];
  const [root, path = ''] = first === undefined ? [MOUNT, /^0::(.*)$/m.exec(groups)?.[1]] : [`${MOUNT}/memory`, first];
  // A container may be told the host's path, and see its own group at the root.
  return readCgroup(root + path) ?? readCgroup(root);
}

export function readCgroup(folder: string | undefined): Cgroup | undefined {
  if (folder === undefined) return undefined;
  for (const files of VERSIONS) {
    const oomKills = /^oom_kill (\d+)$/m.exec(readKernelFile(`${folder}/${files.events}`) ?? '')?.[1];
    if (oomKills === undefined) continue;
    const limit = Number(readKernelFile(`${folder}/${files.limit}`));
    return {
      folder,
      inode: statSync(folder, { throwIfNoEntry: false })?.ino ?? 0,
      oomKills: Number(oomKills),
      usage: Number(readKernelFile(`${folder}/${files.usage}`)) || 0,
      // No limit is written as "max", or as a number near 2^63.
      ...(limit < Number.MAX_SAFE_INTEGER && { limit }),
    };
  }
  return undefined;
}
