export function proxy() {
  throw new Error('in the proxy');
}

export const config = { matcher: '/guarded' };
