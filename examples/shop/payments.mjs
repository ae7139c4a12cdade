import { once } from 'node:events';
import { createServer } from 'node:net';
import { defineError } from 'faultline';

const GatewayUnavailable = defineError('payment.gateway_unavailable', {
  type: 'unavailable',
  message: 'could not charge {cents} cents',
  httpStatus: 502,
  publicMessage: 'We could not take your payment. You have not been charged.',
});

/** Fails with a refused connection: the gateway is down. */
export async function charge(cents) {
  const gateway = `http://127.0.0.1:${await closedPort()}/charges`;
  try {
    const response = await fetch(gateway, { method: 'POST', body: JSON.stringify({ cents }) });
    return await response.json();
  } catch (cause) {
    throw new GatewayUnavailable({ cents }, { cause });
  }
}

// A fixed port might belong to some other program. One that we held a moment ago is free.
async function closedPort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}
