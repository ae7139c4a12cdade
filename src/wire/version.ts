import manifest from '../../package.json' with { type: 'json' };

/** The version of this package. The build keeps only this field of the manifest. */
export const VERSION: string = manifest.version;
