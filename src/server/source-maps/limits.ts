export const MIB: number = 1024 * 1024;

/** Of one script, and of one map. */
export const MAX_FILE_BYTES: number = 32 * MIB;
/** The segments and lines of one map, which take far more memory than its text once they are decoded. */
export const MAX_SEGMENTS = 4_000_000;

/** Of an archive from Sentry's tools: as it is sent, and once it is unpacked. */
export const MAX_ARCHIVE_BYTES: number = 128 * MIB;
export const MAX_UNPACKED_BYTES: number = 1024 * MIB;
export const MAX_MANIFEST_BYTES: number = 8 * MIB;
