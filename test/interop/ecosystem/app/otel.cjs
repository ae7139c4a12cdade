const { NodeSDK } = require('@opentelemetry/sdk-node');
const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');

new NodeSDK({
  serviceName: 'own-sdk',
  autoDetectResources: false,
  instrumentations: [new HttpInstrumentation()],
}).start();
