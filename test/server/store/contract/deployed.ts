/** The resource of a service. */
export function deployed({ service = 'shop', environment = '', release = '' }) {
  return { 'service.name': service, 'deployment.environment.name': environment, 'service.version': release };
}
