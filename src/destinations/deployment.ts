import { readEnv } from '../runtime/env.ts';
import { shared } from '../runtime/shared.ts';

/** Which release runs in which environment. Every backend is told the same. */
export interface Deployment {
  readonly release?: string | undefined;
  readonly environment?: string | undefined;
}

const state = shared('deployment', () => ({ given: {} as Deployment }));

export function setDeployment({ release, environment }: Deployment): void {
  state().given = { release, environment };
}

export function deployment(): Deployment {
  const { release = readEnv('SENTRY_RELEASE'), environment = readEnv('SENTRY_ENVIRONMENT') } = state().given;
  return { release, environment };
}
